//! Reads ShExJ output into the notation of the expected tables.

use std::collections::BTreeMap;

use serde_json::Value;

/// For each predicate, its value constraint and its cardinality.
pub type Table = BTreeMap<String, (String, String)>;

pub struct Schema {
    pub start: String,
    pub shapes: BTreeMap<String, Value>,
}

impl Schema {
    pub fn parse(json: &str) -> Self {
        let schema: Value = serde_json::from_str(json).unwrap();
        let shapes = schema["shapes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|shape| (shape["id"].as_str().unwrap().into(), shape["shapeExpr"].clone()));
        Self { start: schema["start"].as_str().unwrap().into(), shapes: shapes.collect() }
    }

    /// The start shape, with the shapes that it refers to written in place. A label that starts with `Top` stays a label.
    pub fn table(&self) -> Table {
        self.table_of(&self.shapes[&self.start])
    }

    pub fn table_named(&self, name: &str) -> Table {
        self.table_of(&self.shapes[&format!("http://example.org/shapes/{name}")])
    }

    fn table_of(&self, shape: &Value) -> Table {
        let constraints = match &shape["expression"] {
            Value::Null => Vec::new(),
            group if group["type"] == "EachOf" => group["expressions"].as_array().unwrap().clone(),
            only => vec![only.clone()],
        };
        let row = |constraint: &Value| {
            let cardinality = match (constraint["min"].as_i64(), constraint["max"].as_i64()) {
                (None, None) => "1",
                (Some(0), Some(1)) => "?",
                (Some(1), Some(-1)) => "+",
                (Some(0), Some(-1)) => "*",
                other => panic!("{other:?} is not a uniform cardinality"),
            };
            let predicate = format!(
                "{}{}",
                if constraint["inverse"] == true { "^" } else { "" },
                constraint["predicate"].as_str().unwrap()
            );
            (predicate, (self.describe(&constraint["valueExpr"]), cardinality.into()))
        };
        constraints.iter().map(row).collect()
    }

    fn describe(&self, expression: &Value) -> String {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let operands = || expression["shapeExprs"].as_array().unwrap().iter().map(|operand| self.describe(operand));
        let member = |member: &Value| match (
            member.as_str(),
            member["stem"].as_str(),
            member["language"].as_str(),
            member["type"].as_str(),
        ) {
            (Some(iri), ..) => format!("value <{iri}>"),
            (_, Some(stem), ..) => format!("stem {stem}"),
            (.., Some(language), _) => format!("value {}@{language}", member["value"]),
            (.., Some(datatype)) => format!("value {}^^<{datatype}>", member["value"]),
            _ => format!("value {}", member["value"]),
        };
        match (expression["type"].as_str(), expression["nodeKind"].as_str()) {
            _ if expression.is_null() => "any".into(),
            (None, _) if text(expression).contains("/Top") => {
                format!("@{}", text(expression).rsplit('/').next().unwrap())
            }
            (None, _) => self.describe(&self.shapes[&text(expression)]),
            (Some("Shape"), _) => nested(&self.table_of(expression)),
            (Some("ShapeOr"), _) => alternatives(operands()),
            (Some("ShapeAnd"), _) => operands().collect::<Vec<_>>().join(" and "),
            (_, Some("bnode")) => "blank".into(),
            (_, Some("literal")) => "lit".into(),
            (_, Some("nonliteral")) => "nonlit".into(),
            (_, Some(kind)) => kind.into(),
            _ if expression["datatype"].is_string() => format!("datatype {}", text(&expression["datatype"])),
            _ => alternatives(expression["values"].as_array().unwrap().iter().map(member)),
        }
    }
}

pub fn nested(table: &Table) -> String {
    format!(
        "{{{}}}",
        table
            .iter()
            .map(|(predicate, (value, cardinality))| format!("{predicate} ({value}) {cardinality}; "))
            .collect::<String>()
    )
}

pub fn alternatives(options: impl Iterator<Item = String>) -> String {
    let mut options: Vec<String> =
        options
            .flat_map(|option| {
                if option.contains('{') { vec![option] } else { option.split(" ∨ ").map(String::from).collect() }
            })
            .collect();
    options.sort();
    options.join(" ∨ ")
}

#[track_caller]
pub fn assert_same(found: &Table, expected: &Table, context: &str) {
    let differs = |predicate: &&String| found.get(*predicate) != expected.get(*predicate);
    if let Some(predicate) = expected.keys().chain(found.keys()).find(differs) {
        panic!("{context}\n{predicate}:\n   found {:?}\nexpected {:?}", found.get(predicate), expected.get(predicate));
    }
}
