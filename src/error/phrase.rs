//! Sentences that mention options. The core says which options it means, and each front end words them as its users
//! would set them.

use std::borrow::Cow;

use crate::text::printable;

/// How a front end names the option with this key, set to this value if there is one. `None` if it has no such option.
pub type Wording = fn(key: &str, value: Option<&str>) -> Option<String>;

/// The library's wording: an option is a field of the config, or a variant of one of its enums.
pub fn as_fields(key: &str, value: Option<&str>) -> Option<String> {
    let name = match key {
        "explain" | "all" => return None,
        "format" => return Some("`Format::Json`".into()),
        "endpoint" => "Location::Endpoint".into(),
        "data" => "Location::Files".into(),
        "demo" => "Location::Demo".into(),
        "class" => "FocusNodes::Classes".into(),
        "all-classes" => "FocusNodes::AllClasses".into(),
        "query" | "query-file" => "FocusNodes::Query".into(),
        "node" | "nodes" => "FocusNodes::Nodes".into(),
        field => field.replace('-', "_"),
    };
    Some(value.map_or_else(|| format!("`{name}`"), |value| format!("`{name}` set to {value}")))
}

/// A sentence of ours with holes: `{key}` mentions an option, `{key=text}` an option with that value, and `{}` or
/// `{key=}` stands for the [filling](Self::filled).
#[derive(Debug, Clone)]
pub struct Phrase {
    template: Cow<'static, str>,
    /// Foreign text, which is never searched for holes.
    filling: String,
}

impl From<&'static str> for Phrase {
    fn from(template: &'static str) -> Self {
        Self::filled(template, "")
    }
}

impl Phrase {
    pub fn filled(template: &'static str, filling: impl ToString) -> Self {
        Self { template: template.into(), filling: filling.to_string() }
    }

    /// Text that mentions no option.
    pub fn plain(text: impl ToString) -> Self {
        Self::filled("{}", text)
    }

    /// `template` with its holes `{1}` and `{2}` standing for these two options.
    pub fn of_two(template: &'static str, first: &'static str, second: &'static str) -> Self {
        let template = template.replace("{1}", &format!("{{{first}}}")).replace("{2}", &format!("{{{second}}}"));
        Self { template: template.into(), filling: String::new() }
    }

    /// The keys of the options that it mentions.
    pub fn options(&self) -> impl Iterator<Item = &str> {
        let keys = self.template.split('{').skip(1).filter_map(|piece| piece.split(['=', '}']).next());
        keys.filter(|key| !key.is_empty())
    }

    /// `None` if the front end lacks one of its options, so that nobody is advised to do what cannot be done there.
    pub fn worded(&self, wording: impl Fn(&str, Option<&str>) -> Option<String>) -> Option<String> {
        let mut pieces = self.template.split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (hole, rest) = piece.split_once('}').expect("every hole of a phrase is closed");
            text += &match hole.split_once('=') {
                None if hole.is_empty() => self.filling.clone(),
                None => wording(hole, None)?,
                Some((key, "")) => wording(key, Some(&self.filling))?,
                Some((key, value)) => wording(key, Some(value))?,
            };
            text += rest;
        }
        // Fillings quote files and endpoints, which must not get to steer a terminal.
        Some(text.lines().map(printable).collect::<Vec<_>>().join("\n"))
    }

    /// For what must be said in any case. An option that the front end lacks goes by its key.
    pub fn worded_anyway(&self, wording: Wording) -> String {
        let or_key = |key: &str, value: Option<&str>| wording(key, value).or_else(|| Some(format!("`{key}`")));
        self.worded(or_key).unwrap_or_default()
    }
}
