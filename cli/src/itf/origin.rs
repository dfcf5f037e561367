//! The instance that a trace's `#meta` names.

use serde_json::Value as Json;
use ts_core::{Error, Subject, Value};

use crate::arguments::{Amount, InstanceFlags};

const VERSION: &str = "2";
pub(crate) const VERSION_KEY: &str = "refine-format";
const PARAMETER: &str = "parameter:";

/// Where a trace is from. Each of its entries in `#meta` is text, as the `itf` crate reads no other.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    pub(crate) model: String,
    /// The model that the instance is of: `model`, or one below it.
    pub(crate) base: String,
    pub(crate) instance: InstanceFlags,
    pub(crate) to_induction: bool,
}

impl Origin {
    pub(crate) fn new(base: &Subject, model: &str, flags: &InstanceFlags) -> Self {
        let parameters = base.parameters.clone().into_iter().collect();
        let instance = InstanceFlags {
            n: Some(Amount::Exactly(base.n)),
            values: Some(Amount::Exactly(base.values)),
            parameters,
            ..flags.clone()
        };
        Self { model: model.into(), base: base.model.clone(), instance, to_induction: false }
    }

    pub(super) fn to_meta(&self, description: &str) -> Json {
        let InstanceFlags { parameters, allow_unsound, no_global, drop_guard, .. } = &self.instance;
        let switch = |on: bool| on.then(|| "true".to_string());
        let entries = [
            ("format", Some("ITF".into())),
            ("format-description", Some("https://apalache-mc.org/docs/adr/015adr-trace.html".into())),
            ("description", Some(description.into())),
            (VERSION_KEY, Some(VERSION.into())),
            ("model", Some(self.model.clone())),
            ("instance-of", (self.base != self.model).then(|| self.base.clone())),
            ("n", self.instance.n().map(|n| n.to_string())),
            ("values", self.instance.values().map(|values| values.to_string())),
            ("allow-unsound", switch(*allow_unsound)),
            ("no-global", switch(*no_global)),
            ("drop-guard", (!drop_guard.is_empty()).then(|| drop_guard.join("\n"))),
            ("to-induction", switch(self.to_induction)),
        ];
        let fixed = entries.into_iter().filter_map(|(key, value)| Some((key.to_string(), value?)));
        fixed.chain(parameters.iter().map(|(name, value)| (format!("{PARAMETER}{name}"), value.clone()))).collect()
    }

    /// `None` for the `#meta` of another tool.
    pub(crate) fn from_meta(meta: &Value) -> Result<Option<Self>, Error> {
        let as_text = |value: &Value| if let Value::Text(text) = value { text.clone() } else { value.to_string() };
        let text = |key: &str| meta.field(key).map(as_text);
        let (Value::Record(entries), Some(version)) = (meta, text(VERSION_KEY)) else { return Ok(None) };
        if !["1", VERSION].contains(&&*version) {
            return Err(Error::File(format!(
                "it has the format version {version}, and this release reads up to {VERSION}"
            )));
        }
        let number = |key: &str| {
            let no_number = |text: &str| Error::File(format!("in `#meta`, `{key}` is `{text}`, which is no number"));
            text(key).map(|text| text.parse().map_err(|_| no_number(&text))).transpose()
        };
        let switch = |key: &str| text(key).is_some_and(|text| text == "true");
        let parameter = |(key, value): &(String, Value)| Some((key.strip_prefix(PARAMETER)?.into(), as_text(value)));
        let instance = InstanceFlags {
            entries: None,
            n: number("n")?.map(Amount::Exactly),
            assume: Vec::new(),
            values: number("values")?.map(Amount::Exactly),
            parameters: entries.iter().filter_map(parameter).collect(),
            allow_unsound: switch("allow-unsound"),
            no_global: switch("no-global"),
            drop_guard: text("drop-guard").unwrap_or_default().lines().map(String::from).collect(),
        };
        let model = text("model").unwrap_or_default();
        let base = text("instance-of").unwrap_or_else(|| model.clone());
        Ok(Some(Self { model, base, instance, to_induction: switch("to-induction") }))
    }
}
