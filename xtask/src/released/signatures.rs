//! Rustdoc's JSON of one crate, and its signatures in a form that two trees share.

use serde_json::{Value, json};

pub struct Description(pub Value);

impl Description {
    /// `None` for an item of another crate.
    pub fn item(&self, id: &Value) -> Option<&Value> {
        let item = self.0["index"].get(id.to_string());
        item.filter(|item| item["crate_id"] == 0)
    }

    pub fn names_private_item(&self, value: &Value) -> bool {
        let parts = value.as_object().into_iter().flat_map(|map| map.values());
        let mut parts = parts.chain(elements(value));
        self.item(&value["id"])
            .is_some_and(|item| !is_offered(item))
            || parts.any(|part| self.names_private_item(part))
    }

    /// An item's crate and name, which stay the same when it moves between modules.
    pub fn name(&self, id: &Value) -> String {
        let path = &self.0["paths"][id.to_string()]["path"];
        let segments = || elements(path).filter_map(Value::as_str);
        let ends = [segments().next(), segments().last()];
        ends.map(Option::unwrap_or_default).join("::")
    }

    /// Names each type in one way, however the source spells it and rustdoc numbers it, and puts
    /// bounds in one order.
    pub fn canonical(&self, value: &Value) -> Value {
        let field = |(key, part): (&String, &Value)| {
            let mut part = self.canonical(part);
            if let ("bounds" | "where_predicates", Value::Array(list)) = (key.as_str(), &mut part) {
                list.sort_by_cached_key(Value::to_string);
            }
            (key.clone(), part)
        };
        match value {
            Value::Object(map) if map.contains_key("id") => {
                json!([self.name(&map["id"]), self.canonical(&value["args"])])
            }
            Value::Object(map) => map.iter().map(field).collect(),
            Value::Array(parts) => parts.iter().map(|part| self.canonical(part)).collect(),
            _ => value.clone(),
        }
    }
}

pub fn elements(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// The name and contents of an enumeration's variant, which is a bare string if it has no contents.
pub fn tagged(value: &Value) -> Option<(&str, &Value)> {
    match value {
        Value::String(tag) => Some((tag, &Value::Null)),
        Value::Object(map) => map.iter().next().map(|(tag, inner)| (tag.as_str(), inner)),
        _ => None,
    }
}

/// Variants and the members of traits have "default" visibility, which is that of their owner.
pub fn is_offered(item: &Value) -> bool {
    let is_hidden = |attribute: &Value| attribute["other"] == "#[doc(hidden)]";
    matches!(item["visibility"].as_str(), Some("public" | "default"))
        && !elements(&item["attrs"]).any(is_hidden)
}

/// Without the names of parameters other than `self`, or those that rustdoc makes up for `impl Trait`.
pub fn of_function(function: &Value) -> Value {
    let (signature, generics) = (&function["sig"], &function["generics"]);
    let is_declared = |parameter: &&Value| parameter["kind"]["type"]["is_synthetic"] != true;
    json!({
        "is_method": signature["inputs"][0][0] == "self",
        "inputs": Vec::from_iter(elements(&signature["inputs"]).map(|input| &input[1])),
        "output": signature["output"],
        "params": Vec::from_iter(elements(&generics["params"]).filter(is_declared)),
        "where_predicates": generics["where_predicates"],
        "is_async": function["header"]["is_async"],
        "abi": function["header"]["abi"],
    })
}
