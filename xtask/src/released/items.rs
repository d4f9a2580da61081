//! Walks every public path of a crate, and notes what the item there promises.

use serde_json::{Value, json};

use super::promises::{Api, Promise};
use super::signatures::{self, Description, elements, is_offered, tagged};
use crate::workspace::Outcome;

const UNKNOWN_FORMAT: &str = "rustdoc's JSON is in an unknown format";
/// Rustdoc lists unstable ones too, which no user can name.
const AUTO_TRAITS: [&str; 5] = [
    "core::RefUnwindSafe",
    "core::Send",
    "core::Sync",
    "core::Unpin",
    "core::UnwindSafe",
];

pub fn read(json: Value) -> Outcome<Api> {
    let description = Description(json);
    let root = description
        .item(&description.0["root"])
        .ok_or(UNKNOWN_FORMAT)?;
    let mut walk = Walk {
        description: &description,
        ancestors: Vec::new(),
        api: Api::default(),
    };
    walk.visit(root, None, "")?;
    Ok(walk.api)
}

struct Walk<'a> {
    description: &'a Description,
    /// The items being visited, since a module may re-export one that contains it.
    ancestors: Vec<&'a Value>,
    api: Api,
}

impl<'a> Walk<'a> {
    /// Adds an item and its members, under the name of its re-export if it has one.
    fn visit(&mut self, item: &'a Value, alias: Option<&str>, parent: &str) -> Outcome {
        if !is_offered(item) {
            return Ok(());
        }
        let (kind, inner) = tagged(&item["inner"]).ok_or(UNKNOWN_FORMAT)?;
        match kind {
            "impl" => return self.visit_impl(item, parent),
            "use" => return self.visit_use(inner, parent),
            _ => {}
        }
        let name = alias.or(item["name"].as_str()).ok_or(UNKNOWN_FORMAT)?;
        let path = format!("{parent}{name}");
        let promises = self.promises(item, kind, inner)?;
        self.api.offer(kind, &path, promises);
        let members = [
            &inner["items"],
            parts(inner),
            &inner["impls"],
            &inner["implementations"],
        ];
        self.visit_members(item, &members, &format!("{path}::"))
    }

    fn visit_members(&mut self, owner: &'a Value, lists: &[&'a Value], parent: &str) -> Outcome {
        if self.ancestors.iter().any(|item| item["id"] == owner["id"]) {
            return Ok(());
        }
        self.ancestors.push(owner);
        for list in lists {
            for member in self.items(list) {
                self.visit(member, None, parent)?;
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    fn visit_use(&mut self, import: &'a Value, parent: &str) -> Outcome {
        let name = import["name"].as_str().ok_or(UNKNOWN_FORMAT)?;
        let is_glob = import["is_glob"] == true;
        match self.description.item(&import["id"]) {
            Some(source) if is_glob => {
                let (_, inner) = tagged(&source["inner"]).ok_or(UNKNOWN_FORMAT)?;
                self.visit_members(source, &[&inner["items"], &inner["variants"]], parent)
            }
            Some(item) => self.visit(item, Some(name), parent),
            None => {
                let path = format!("{parent}{name}{}", if is_glob { "::*" } else { "" });
                let target = json!(self.description.name(&import["id"]));
                self.api
                    .offer("re-export", &path, [Promise::Signature(target)]);
                Ok(())
            }
        }
    }

    fn visit_impl(&mut self, item: &'a Value, parent: &str) -> Outcome {
        let block = &item["inner"]["impl"];
        if block["trait"].is_null() {
            return self.visit_members(item, &[&block["items"]], parent);
        }
        let name = self.description.name(&block["trait"]["id"]);
        let is_unnameable = block["is_synthetic"] == true && !AUTO_TRAITS.contains(&name.as_str());
        let is_implied = !block["blanket_impl"].is_null();
        let is_private = self.description.names_private_item(&header(block));
        if !(is_unnameable || is_implied || is_private || block["is_negative"] == true) {
            // The trait fixes the signatures of the methods, but not the associated types.
            let types: serde_json::Map<_, _> = (self.items(&block["items"]))
                .filter_map(|item| {
                    Some((
                        item["name"].to_string(),
                        item["inner"].get("assoc_type")?.clone(),
                    ))
                })
                .collect();
            let signature = self.signature(json!([header(block), types]));
            self.api
                .offer("impl", &format!("{parent}<{name}>"), [signature]);
        }
        Ok(())
    }

    fn promises(&self, item: &Value, kind: &str, inner: &'a Value) -> Outcome<Vec<Promise>> {
        // A method exists only where the bounds of its block hold.
        let owner = self.ancestors.last();
        let block = owner
            .and_then(|owner| owner["inner"].get("impl"))
            .map(header);
        let is_safe = inner["is_unsafe"] == false || inner["header"]["is_unsafe"] == false;
        // Implementations repeat the `unsafe` of a trait or its method, so it may not go either.
        let is_implemented =
            kind == "trait" || owner.is_some_and(|owner| owner["inner"].get("trait").is_some());
        let safety = if is_implemented {
            Some(Promise::Signature(json!({ "is_safe": is_safe })))
        } else {
            is_safe.then_some(Promise::Safe)
        };
        let repr = elements(&item["attrs"]).find_map(|attribute| attribute.get("repr"));
        let mut promises = vec![safety, repr.cloned().map(Promise::Layout)];
        match kind {
            "function" => promises.extend([
                Some(self.signature(json!([block, signatures::of_function(inner)]))),
                (inner["header"]["is_const"] == true).then_some(Promise::Const),
            ]),
            "struct_field" => promises.push(Some(self.signature(inner.clone()))),
            "constant" | "static" | "type_alias" | "assoc_const" | "assoc_type" => {
                // The type of an associated type is only its default.
                let declared = (kind != "assoc_type").then(|| &inner["type"]);
                promises.push(Some(self.signature(json!({
                    "block": block,
                    "type": declared,
                    "generics": inner["generics"],
                    "bounds": inner["bounds"],
                    "is_mutable": inner["is_mutable"],
                }))));
            }
            "struct" | "enum" | "union" => promises.extend([
                Some(self.signature(inner["generics"].clone())),
                self.exhaustive(item, inner),
                self.is_sized(inner).then_some(Promise::Sized),
            ]),
            "variant" => promises.extend([
                // Even with `..`, a pattern tells a tuple from named fields.
                Some(self.signature(json!(form(inner)))),
                self.exhaustive(item, inner),
                owner.and_then(|owner| self.discriminant(owner, item)),
            ]),
            "trait" => {
                promises.extend([
                    Some(self.signature(
                        json!({"generics": inner["generics"], "bounds": inner["bounds"]}),
                    )),
                    (inner["is_dyn_compatible"] == true).then_some(Promise::DynCompatible),
                    Some(self.required(inner)),
                ])
            }
            "module" | "macro" | "proc_macro" | "extern_crate" => {}
            _ => return Err(format!("{UNKNOWN_FORMAT}: it has an item of kind {kind}").into()),
        }
        Ok(promises.into_iter().flatten().collect())
    }

    fn items(&self, ids: &'a Value) -> impl Iterator<Item = &'a Value> + use<'a> {
        let description = self.description;
        elements(ids).filter_map(|id| description.item(id))
    }

    fn signature(&self, parts: Value) -> Promise {
        Promise::Signature(self.description.canonical(&parts))
    }

    fn is_sized(&self, inner: &'a Value) -> bool {
        let mut blocks = self
            .items(&inner["impls"])
            .map(|item| &item["inner"]["impl"]);
        !blocks.any(|block| self.description.name(&block["trait"]["id"]) == "core::Sized")
    }

    /// Nothing is promised if a user cannot name every field or variant.
    fn exhaustive(&self, item: &Value, inner: &'a Value) -> Option<Promise> {
        let members = || self.items(parts(inner));
        (!is_non_exhaustive(item) && members().all(is_offered)).then(|| Promise::Exhaustive {
            form: form(inner).to_owned(),
            members: members().map(|member| member["name"].to_string()).collect(),
        })
    }

    /// An enumeration casts to an integer only if no variant has fields, or may gain them.
    fn discriminant(&self, owner: &'a Value, variant: &Value) -> Option<Promise> {
        let (mut value, mut found) = (-1, None);
        for sibling in self.items(&owner["inner"]["enum"]["variants"]) {
            let inner = &sibling["inner"]["variant"];
            if is_non_exhaustive(sibling) || elements(parts(inner)).next().is_some() {
                return None;
            }
            let given = inner["discriminant"]["value"].as_str();
            value = given.map_or(Some(value + 1), |text| text.parse().ok())?;
            if sibling["id"] == variant["id"] {
                found = Some(Promise::Discriminant(value));
            }
        }
        found
    }

    /// The members of a trait that have no default, hidden or not.
    fn required(&self, inner: &'a Value) -> Promise {
        let has_default = |member: &Value| {
            let inner = &member["inner"];
            inner["function"]["has_body"] == true
                || !inner["assoc_const"]["value"].is_null()
                || !inner["assoc_type"]["type"].is_null()
        };
        let required = self
            .items(&inner["items"])
            .filter(|member| !has_default(member));
        Promise::RequiresAtMost(required.map(|member| member["name"].to_string()).collect())
    }
}

/// All of an `impl` block before its brace.
fn header(block: &Value) -> Value {
    json!([block["trait"], block["for"], block["generics"]])
}

/// Whether a struct or a variant is a unit, a tuple or has named fields.
fn form(inner: &Value) -> &str {
    tagged(&inner["kind"]).map_or("", |(form, _)| form)
}

/// The variants of an enumeration, or the fields of anything else.
fn parts(inner: &Value) -> &Value {
    match tagged(&inner["kind"]) {
        Some(("tuple", fields)) => fields,
        Some((_, named)) => &named["fields"],
        None => inner.get("variants").unwrap_or(&inner["fields"]),
    }
}

fn is_non_exhaustive(item: &Value) -> bool {
    elements(&item["attrs"]).any(|attribute| attribute == "non_exhaustive")
}
