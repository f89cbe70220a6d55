//! Holds the code to its layers: a module imports only from those before it, and no siblings import each other in a
//! circle. It reads the `crate::` and `super::` paths in the sources. Unit tests may use anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The modules of the crate, lowest first.
#[rustfmt::skip]
const ORDER: &[&str] = &[
    "error", "wording", "arguments", "spec", "simd", "threads", "saved", "census", "stream",
    "luck",
    "block", "declared",
    "generators", "input", "source",
    "battery",
    "engine",
    "report",
    "combine", "compare", "calibrate", "check", "standards",
    "allocator", "cli",
    "python",
];

/// A module's path from the root of the crate.
type Module = Vec<String>;

/// Each module, with every path into the crate that it names.
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// Reads the file of `module`, and those of the modules that it declares. `read` takes a path below `src`.
fn scan_file(module: &[String], read: &dyn Fn(&str) -> Option<String>, imports: &mut Imports) {
    let path = module.join("/");
    let text = read(&format!("{path}.rs")).or_else(|| read(&format!("{path}/mod.rs")));
    let tokens = text.unwrap_or_else(|| panic!("{path} has no file")).parse().unwrap();
    imports.entry(module.to_vec()).or_default();
    scan(tokens, module, read, imports);
}

fn scan(tokens: TokenStream, module: &[String], read: &dyn Fn(&str) -> Option<String>, imports: &mut Imports) {
    let mut tokens = tokens.into_iter().peekable();
    // The files that `path` attributes give the next module.
    let mut files: Vec<String> = Vec::new();
    while let Some(token) = tokens.next() {
        match (&token, token.to_string().as_str()) {
            (_, "[cfg (test)]") => _ = tokens.find(ends_an_item),
            (TokenTree::Group(_), text) if text.starts_with("[cfg_attr") && text.contains("path = ") => {
                files.extend(text.split('"').nth(1).map(String::from));
            }
            (TokenTree::Group(group), _) => scan(group.stream(), module, read, imports),
            (_, "mod") => {
                let inner = [module, &[tokens.next().unwrap().to_string()]].concat();
                let others = files.drain(..).filter_map(|file| read(&format!("{}/{file}", module.join("/"))));
                let others: Vec<TokenStream> = others.map(|text| text.parse().unwrap()).collect();
                match tokens.next() {
                    Some(TokenTree::Group(body)) => scan(body.stream(), &inner, read, imports),
                    _ if others.len() < 2 => scan_file(&inner, read, imports),
                    _ => {}
                }
                others.into_iter().for_each(|other| scan(other, &inner, read, imports));
            }
            (_, "crate" | "super") if tokens.peek().is_some_and(|next| next.to_string() == ":") => {
                let rest = [token].into_iter().chain(tokens.clone().take(32));
                follow(module.to_vec(), rest.collect(), imports.entry(module.to_vec()).or_default());
                // A second `super` of the same path starts none of its own.
                while tokens.next_if(|next| matches!(next.to_string().as_str(), ":" | "super")).is_some() {}
            }
            _ => {}
        }
    }
}

fn ends_an_item(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace) || token.to_string() == ";"
}

/// Follows the path at the start of `tokens` from `place`, into each branch of a `{…}`.
fn follow(mut place: Module, tokens: Vec<TokenTree>, found: &mut BTreeSet<Module>) {
    for step in tokens.chunks(3) {
        match (&step[0], step[0].to_string().as_str()) {
            (TokenTree::Group(list), _) => {
                let list: Vec<TokenTree> = list.stream().into_iter().collect();
                let branches = list.split(|token| token.to_string() == ",").filter(|branch| !branch.is_empty());
                return branches.for_each(|branch| follow(place.clone(), branch.to_vec(), found));
            }
            (_, "crate") => place.clear(),
            (_, "super") => _ = place.pop(),
            (_, name) => place.push(name.into()),
        }
        if step[1..].iter().map(TokenTree::to_string).collect::<String>() != "::" {
            break;
        }
    }
    found.insert(place);
}

fn backward_imports(imports: &Imports) -> Vec<String> {
    let rank = |module: &Module| ORDER.iter().position(|name| Some(*name) == module.first().map(String::as_str));
    let mut faults = Vec::new();
    for (module, paths) in imports {
        let from = module.join("::");
        let Some(own) = rank(module) else {
            faults.push(format!("{from} has no place in ORDER"));
            continue;
        };
        // A name that the root re-exports would hide where it comes from, so it has no rank either.
        let later = paths.iter().filter(|path| rank(path).is_none_or(|rank| rank > own));
        faults.extend(later.map(|path| format!("{from} imports {}", path.join("::"))));
    }
    faults
}

/// Siblings that reach themselves through each other, each counted with the modules inside it.
fn circles(imports: &Imports) -> Vec<String> {
    let mut edges = BTreeSet::new();
    for (module, path) in imports.iter().flat_map(|(module, paths)| paths.iter().map(move |path| (module, path))) {
        let shared = module.iter().zip(path).take_while(|(own, other)| own == other).count();
        edges.extend(module.get(..=shared).zip(path.get(..=shared)));
    }
    let leads_to = |start: &[String], goal: &[String]| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(at) = open.pop() {
            open.extend(edges.iter().filter(|(from, to)| *from == at && seen.insert(*to)).map(|(_, to)| *to));
        }
        seen.contains(goal)
    };
    let closing = edges.iter().filter(|(from, to)| leads_to(to, from));
    closing.map(|(from, to)| format!("circle: {} imports {}", from.join("::"), to.join("::"))).collect()
}

fn faults(roots: &[String], read: &dyn Fn(&str) -> Option<String>) -> Vec<String> {
    let mut imports = Imports::new();
    roots.iter().for_each(|root| scan_file(std::slice::from_ref(root), read, &mut imports));
    [backward_imports(&imports), circles(&imports)].concat()
}

#[test]
fn the_sources_keep_the_order() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let stem = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().path().file_stem().unwrap().display().to_string();
    let mut roots: Vec<String> = fs::read_dir(&src).unwrap().map(stem).collect();
    roots.retain(|root| !["lib", "main", "testing"].contains(&root.as_str()));
    assert!(roots.contains(&"engine".into()));
    let faults = faults(&roots, &|path| fs::read_to_string(src.join(path)).ok());
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// The faults of a crate whose `block` has this text, and two files inside it that may be declared.
fn faults_of_block(text: &str) -> Vec<String> {
    let files = [("block/mod.rs", text), ("block/a.rs", "use super::b::B;"), ("block/b.rs", "type B = super::a::A;")];
    faults(&["block".into()], &|path| files.iter().find(|file| file.0 == path).map(|file| file.1.into()))
}

#[test]
fn every_spelling_of_a_backward_import_is_caught() {
    for text in [
        "use crate::engine::Options;",
        "use crate::{luck::Tails, engine::{Options}};",
        "use super::engine::Options as Settings;",
        "fn f() { call!(crate::engine::Options) }",
        "#[cfg(test)] mod tests; pub(crate) use crate::engine::Options;",
    ] {
        assert_eq!(faults_of_block(text), ["block imports engine::Options"], "{text}");
    }
    assert_eq!(faults_of_block("mod x { use super::super::cli; }"), ["block::x imports cli"]);
    assert_eq!(faults_of_block("use crate::Options;"), ["block imports Options"]);
}

#[test]
fn a_circle_of_siblings_is_caught() {
    let expected = ["circle: block::a imports block::b", "circle: block::b imports block::a"];
    assert_eq!(faults_of_block("mod a; mod b;"), expected);
}

#[test]
fn lower_layers_comments_and_tests_are_free() {
    let text = "//! [`crate::engine`]\nmod a; use crate::luck::Tails; #[cfg(test)] mod tests { use crate::engine; }";
    assert_eq!(faults_of_block(text), [""; 0]);
}
