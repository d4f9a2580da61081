//! The types in a library's API and its re-exports, which `cargo-semver-checks` does not see.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use crate::workspace::Outcome;

const UNKNOWN_FORMAT: &str = "rustdoc's JSON is in an unknown format";

/// What is wrong with each released path that today's description does not offer with the same types.
pub fn breaks(released: &Path, today: &Path) -> Outcome<Vec<String>> {
    let (released, today) = (read(released)?, read(today)?);
    let fault = |(path, then): (&String, &Vec<Value>)| match today.get(path) {
        None => Some(format!("{path} is gone")),
        Some(now) if then.iter().all(|signature| now.contains(signature)) => None,
        Some(_) => Some(format!("the signature of {path} has changed")),
    };
    Ok(released.iter().filter_map(fault).collect())
}

/// The signatures at each public path: none for a module or a foreign item, and several for a trait
/// that is implemented with several arguments.
type Api = BTreeMap<String, Vec<Value>>;

fn read(path: &Path) -> Outcome<Api> {
    let description = Description(serde_json::from_slice(&std::fs::read(path)?)?);
    let mut api = Api::new();
    description.visit(&description.0["root"], None, "", &mut api)?;
    Ok(api)
}

struct Description(Value);

impl Description {
    /// `None` for an item of another crate.
    fn item(&self, id: &Value) -> Option<&Value> {
        let item = self.0["index"].get(id.to_string());
        item.filter(|item| item["crate_id"] == 0)
    }

    /// Adds an item and its members, under the name of its re-export if it has one.
    fn visit(&self, id: &Value, alias: Option<&str>, parent: &str, api: &mut Api) -> Outcome {
        let Some(item) = self.item(id).filter(|item| is_offered(item)) else {
            return Ok(());
        };
        let tagged = item["inner"].as_object().and_then(|map| map.iter().next());
        let (kind, inner) = tagged.ok_or(UNKNOWN_FORMAT)?;
        let name = match kind.as_str() {
            "impl" => return self.visit_impl(inner, parent, api),
            "use" if self.item(&inner["id"]).is_some() => {
                return self.visit(&inner["id"], inner["name"].as_str(), parent, api);
            }
            "use" => inner["name"].as_str(),
            _ => alias.or(item["name"].as_str()),
        };
        let path = format!("{parent}{}", name.ok_or(UNKNOWN_FORMAT)?);
        let signature = match kind.as_str() {
            "function" => Some(function_signature(inner)?),
            "struct_field" => Some(inner.clone()),
            "constant" | "static" | "type_alias" | "assoc_const" | "assoc_type" => {
                Some(json!([inner["type"], inner["bounds"]]))
            }
            _ => None,
        };
        let signatures = api.entry(path.clone()).or_default();
        signatures.extend(signature.map(|signature| self.canonical(&signature)));
        let members = [
            &inner["items"],
            &inner["variants"],
            &inner["kind"]["plain"]["fields"],
            &inner["kind"]["struct"]["fields"],
            &inner["kind"]["tuple"],
            &inner["impls"],
            &inner["implementations"],
        ];
        let mut members = members.into_iter().flat_map(elements);
        members.try_for_each(|member| self.visit(member, None, &format!("{path}::"), api))
    }

    fn visit_impl(&self, block: &Value, parent: &str, api: &mut Api) -> Outcome {
        let mut members = elements(&block["items"]);
        if block["trait"].is_null() {
            return members.try_for_each(|member| self.visit(member, None, parent, api));
        }
        let header = json!([block["trait"], block["for"], block["generics"]]);
        let is_implied = block["is_synthetic"] == true || !block["blanket_impl"].is_null();
        if !is_implied && !self.names_private_item(&header) {
            // The trait fixes the signatures of the methods, but not the associated types.
            let types = members.filter_map(|id| self.item(id)?["inner"].get("assoc_type"));
            let signature = json!([header, types.collect::<Vec<_>>()]);
            let path = format!("{parent}<impl {}>", self.name(&block["trait"]["id"]));
            api.entry(path)
                .or_default()
                .push(self.canonical(&signature));
        }
        Ok(())
    }

    fn names_private_item(&self, value: &Value) -> bool {
        let parts = value.as_object().into_iter().flat_map(|map| map.values());
        let mut parts = parts.chain(elements(value));
        self.item(&value["id"])
            .is_some_and(|item| !is_offered(item))
            || parts.any(|part| self.names_private_item(part))
    }

    /// An item's crate and name, which stay the same when it moves between modules.
    fn name(&self, id: &Value) -> String {
        let path = &self.0["paths"][id.to_string()]["path"];
        let segments = || elements(path).filter_map(Value::as_str);
        let ends = [segments().next(), segments().last()];
        ends.map(Option::unwrap_or_default).join("::")
    }

    /// Names each type in one way, however the source spells it and rustdoc numbers it.
    fn canonical(&self, value: &Value) -> Value {
        match value {
            Value::Object(map) if map.contains_key("id") => {
                json!([self.name(&map["id"]), self.canonical(&value["args"])])
            }
            Value::Object(map) => {
                let fields = map.iter().map(|(key, part)| (key, self.canonical(part)));
                fields.collect()
            }
            Value::Array(parts) => parts.iter().map(|part| self.canonical(part)).collect(),
            _ => value.clone(),
        }
    }
}

fn elements(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// Variants and the members of traits have "default" visibility, which is that of their owner.
fn is_offered(item: &Value) -> bool {
    let is_hidden = |attribute: &Value| attribute["other"] == "#[doc(hidden)]";
    matches!(item["visibility"].as_str(), Some("public" | "default"))
        && !elements(&item["attrs"]).any(is_hidden)
}

/// Without the names of parameters, or those that rustdoc makes up for `impl Trait`.
fn function_signature(function: &Value) -> Outcome<Value> {
    let (signature, generics) = (&function["sig"], &function["generics"]);
    let inputs = signature["inputs"].as_array().ok_or(UNKNOWN_FORMAT)?;
    let is_declared = |parameter: &&Value| parameter["kind"]["type"]["is_synthetic"] != true;
    Ok(json!([
        Vec::from_iter(inputs.iter().map(|input| &input[1])),
        signature["output"],
        Vec::from_iter(elements(&generics["params"]).filter(is_declared)),
        generics["where_predicates"],
    ]))
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::super::description::RUSTDOC_FLAGS;
    use super::*;
    use crate::workspace::succeed;

    const RELEASED: &str = "
        mod old {
            pub struct S { pub field: u8, private: u8 }
            pub enum E { Tuple(u8), Named { x: u8 } }
            struct Private;
            impl S {
                pub fn parameter(&self, a: u8) {}
                pub fn result() -> Option<E> { None }
                pub fn bound<T: Clone>(a: T) {}
                pub fn kept(a: &S, b: impl Into<E>) {}
                #[doc(hidden)] pub fn hidden(a: u8) {}
            }
            impl From<u8> for E { fn from(a: u8) -> E { E::Tuple(a) } }
            impl From<Private> for S { fn from(_: Private) -> S { loop {} } }
        }
        pub use old::{E, S};
        pub use std::cell::Cell;
        pub const C: u8 = 0;
        pub trait T { fn required(a: u8); }";

    fn breaks_after(edits: &[(&str, &str)]) -> Outcome<Vec<String>> {
        let folder = tempfile::tempdir()?;
        let describe = |name: &str, source: &str| -> Outcome<_> {
            std::fs::write(folder.path().join("a.rs"), source)?;
            let mut rustdoc = Command::new("rustdoc");
            rustdoc
                .arg(folder.path().join("a.rs"))
                .arg("--edition=2024");
            rustdoc.arg("-o").arg(folder.path().join(name));
            rustdoc.args(RUSTDOC_FLAGS.split_whitespace());
            succeed(rustdoc.env("RUSTC_BOOTSTRAP", "1"))?;
            Ok(folder.path().join(name).join("a.json"))
        };
        let edit = |source: String, &(from, to): &(&str, &str)| source.replace(from, to);
        let today = edits.iter().fold(RELEASED.to_owned(), edit);
        breaks(&describe("then", RELEASED)?, &describe("now", &today)?)
    }

    #[test]
    fn changed_types_and_lost_exports_are_named() -> Outcome {
        let found = breaks_after(&[
            ("u8", "u16"),
            ("Option<E>", "Option<S>"),
            ("Clone", "Copy"),
            ("pub use std::cell::Cell;", ""),
        ])?;
        let changed = |path| format!("the signature of a::{path} has changed");
        let expected = [
            changed("C"),
            "a::Cell is gone".to_owned(),
            changed("E::<impl core::From>"),
            changed("E::Named::x"),
            changed("E::Tuple::0"),
            changed("S::bound"),
            changed("S::field"),
            changed("S::parameter"),
            changed("S::result"),
            changed("T::required"),
        ];
        assert_eq!(found, expected);
        Ok(())
    }

    #[test]
    fn moves_additions_and_private_changes_pass() -> Outcome {
        let found = breaks_after(&[
            ("old", "new"),
            ("Private", "Secret"),
            (
                "a: &S, b: impl Into<E>",
                "c: &crate::S, d: impl Into<crate::E>",
            ),
            ("pub const", "pub fn added() {} pub const"),
        ])?;
        assert_eq!(found, [""; 0]);
        Ok(())
    }
}
