//! Fisher's exact test, and Holm's correction for making many.

use super::Part;

/// The most that the chance of any false alarm in one diff may be.
pub const RISK: f64 = 0.01;

/// Beyond this many nodes a sample is tested as if it had so many, which bounds the work and loses no power to speak of.
pub const LARGEST: f64 = 1e6;

fn ln_choose(n: u64, k: u64) -> f64 {
    let ln_factorial = |n: u64| libm::lgamma(n as f64 + 1.0);
    ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)
}

/// The ways to deal the nodes of both parts to the two samples, by how many the old one gets.
struct Deals {
    old: u64,
    new: u64,
    nodes: u64,
}

impl Deals {
    fn of(old: Part, new: Part) -> Self {
        Self { old: old.of, new: new.of, nodes: old.nodes + new.nodes }
    }

    fn range(&self) -> std::ops::RangeInclusive<u64> {
        self.nodes.saturating_sub(self.new)..=self.nodes.min(self.old)
    }

    fn chance(&self, in_old: u64) -> f64 {
        let ways = ln_choose(self.old, in_old) + ln_choose(self.new, self.nodes - in_old);
        (ways - ln_choose(self.old + self.new, self.nodes)).exp()
    }
}

/// The chance that two samples of one population differ at least so much, either way.
pub fn p_value(old: Part, new: Part) -> f64 {
    let deals = Deals::of(old, new);
    let seen = deals.chance(old.nodes) * (1.0 + 1e-7);
    deals.range().map(|in_old| deals.chance(in_old)).filter(|chance| *chance <= seen).sum::<f64>().min(1.0)
}

/// A test with too few nodes cannot raise an alarm, so it need not count among the many (Tarone's rule).
pub fn can_reject(old: Part, new: Part) -> bool {
    let deals = Deals::of(old, new);
    let (least, most) = deals.range().into_inner();
    deals.chance(least).min(deals.chance(most)) <= RISK
}

/// The largest of `p_values` that is significant, if any is.
pub fn cut_off(mut p_values: Vec<f64>) -> Option<f64> {
    p_values.sort_by(f64::total_cmp);
    let tests = p_values.len();
    let passing = p_values.into_iter().enumerate().take_while(|(rank, p)| p * (tests - rank) as f64 <= RISK);
    passing.last().map(|(_, p)| p)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lady_tasting_tea() {
        let p = |right| p_value(Part { nodes: right, of: 4 }, Part { nodes: 4 - right, of: 4 });
        assert!((p(4) - 2.0 / 70.0).abs() < 1e-12 && (p(3) - 34.0 / 70.0).abs() < 1e-12);
    }

    #[test]
    fn each_rejection_eases_the_next() {
        assert_eq!(cut_off(vec![0.5, 0.0049, 0.003]), Some(0.0049));
        assert_eq!(cut_off(vec![0.5, 0.0049, 0.004]), None);
    }
}
