//! Places a diagram's boxes in columns by their depth, for SVG. Its text is monospaced, so its width is known.

use super::diagram::{Diagram, Node};

const CHARACTER: f64 = 7.3;
const PADDING: usize = 12;
const HEAD: usize = 44;
const ROW: usize = 20;
const GUTTER: usize = 84;
const GAP: usize = 18;
const MARGIN: usize = 2;

pub struct Drawing {
    pub width: usize,
    pub height: usize,
    pub frames: Vec<Frame>,
    /// SVG paths.
    pub arrows: Vec<String>,
    pub left_out: usize,
}

pub struct Frame {
    pub node: Node,
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
    /// Where the column of values starts.
    pub values: usize,
}

fn width<'a>(texts: impl IntoIterator<Item = &'a String>) -> usize {
    // From the Hangul block on, most characters take two cells.
    let cells = |text: &String| text.chars().map(|c| if c >= '\u{1100}' && c != '…' { 2 } else { 1 }).sum::<usize>();
    (texts.into_iter().map(cells).max().unwrap_or(0) as f64 * CHARACTER).ceil() as usize
}

impl Frame {
    fn around(node: Node) -> Self {
        let values = 2 * PADDING + width(node.rows.iter().map(|row| &row.predicate));
        let rest = width(node.rows.iter().map(|row| &row.value)) + width(node.rows.iter().map(|row| &row.cardinality));
        let rows = node.rows.len() + usize::from(node.more_rows > 0);
        Self {
            x: 0,
            y: 0,
            width: (values + rest + 2 * PADDING).max(width([&node.title, &node.subtitle]) * 11 / 10 + 2 * PADDING),
            height: HEAD + rows * ROW + PADDING,
            values,
            node,
        }
    }

    /// The baseline of a row, from the top of the frame.
    pub fn baseline(&self, row: usize) -> usize {
        HEAD + (row + 1) * ROW
    }

    fn arrow(&self, row: usize, to: &Self) -> String {
        let (x1, y1, y2) = (self.x + self.width, self.y + self.baseline(row) - 4, to.y + HEAD / 2);
        if to.x > self.x {
            let middle = to.x - GUTTER / 2;
            format!("M{x1} {y1} C{middle} {y1} {middle} {y2} {} {y2}", to.x - 1)
        } else {
            let (x2, bend) = (to.x + to.width + 1, GUTTER * 2 / 3);
            format!("M{x1} {y1} C{} {y1} {} {y2} {x2} {y2}", x1 + bend, x2 + bend)
        }
    }
}

impl Drawing {
    pub fn of(diagram: Diagram) -> Self {
        let mut frames: Vec<Frame> = diagram.nodes.into_iter().map(Frame::around).collect();
        let (mut x, mut height) = (MARGIN, 0);
        // A part of the diagram starts no higher than the shape that it starts from.
        let mut starts = vec![MARGIN; frames.len()];
        for depth in 0..=frames.iter().map(|frame| frame.node.depth).max().unwrap_or(0) {
            let column: Vec<usize> = (0..frames.len()).filter(|index| frames[*index].node.depth == depth).collect();
            let (width, mut y) = (column.iter().map(|index| frames[*index].width).max().unwrap_or(0), MARGIN);
            for index in column {
                let frame = &mut frames[index];
                (frame.x, frame.y, frame.width) = (x, y.max(starts[index]), width);
                y = frame.y + frame.height + GAP;
                for target in frame.node.rows.iter().flat_map(|row| &row.targets) {
                    if starts[*target] == MARGIN {
                        starts[*target] = frame.y;
                    }
                }
            }
            (x, height) = (x + width + GUTTER, height.max(y));
        }
        let (mut arrows, mut width) = (Vec::new(), x - GUTTER + MARGIN);
        for frame in &frames {
            for (number, row) in frame.node.rows.iter().enumerate() {
                for target in row.targets.iter().map(|target| &frames[*target]) {
                    arrows.push(frame.arrow(number, target));
                    width = width.max(frame.x + frame.width + GUTTER * 2 / 3);
                }
            }
        }
        Self { width, height: height.saturating_sub(GAP) + MARGIN, frames, arrows, left_out: diagram.left_out }
    }
}
