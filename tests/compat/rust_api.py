"""Turns rustdoc's JSON of the released crates into Rust code that uses all of their public API.

The code names every public path, calls every function and method with its released signature, reads every field,
matches every variant, implements every trait with the released required methods, and requires every trait that a type
had, `Send` and `Sync` among them. Each use is one line, so a compiler error quotes the item that broke.
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Json = Any

# These come from a derive or from the compiler, and stable Rust cannot name them or has no use for them.
UNCHECKED_TRAITS = {"StructuralPartialEq", "Freeze", "UnsafeUnpin", "Unpin", "UnwindSafe", "RefUnwindSafe"}


class Unnameable(Exception):
    """A type in a public signature has no public path, so no caller can have written it down."""


def tagged(value: Json) -> tuple[str, Json]:
    """The variant and content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def foreign_path(defined_at: list[str]) -> str:
    """Rustdoc gives where an item is defined, which is often a private module. This is where users find it."""
    crate, name = defined_at[0], defined_at[-1]
    if crate in ("std", "core", "alloc"):
        kept = 2 if defined_at[1:3] == ["sync", "atomic"] else 1
        return "::".join(["std", *defined_at[1 : 1 + kept], name])
    if crate == "serde_core":
        return "::".join(["serde", defined_at[1], name])
    return f"{crate}::{name}"


def angled(parts: Iterable[str]) -> str:
    joined = ", ".join(parts)
    return f"<{joined}>" if joined else ""


class Crate:
    """One crate's JSON, and the public paths of its items."""

    def __init__(self, file: Path) -> None:
        document = json.loads(file.read_text())
        self.index: Json = document["index"]
        self.defined_at: Json = document["paths"]
        root = self.item(document["root"])
        self.public: list[tuple[str, int]] = list(self.walk(root["name"], root))

    def item(self, id: int) -> Json:
        return self.index[str(id)]

    def walk(self, prefix: str, module: Json) -> Iterator[tuple[str, int]]:
        for id in module["inner"]["module"]["items"]:
            name, use = self.item(id)["name"], self.item(id)["inner"].get("use")
            if use and use["is_glob"]:
                yield from self.walk(prefix, self.item(use["id"]))
                continue
            if use:
                name, id = use["name"], use["id"]
            yield f"{prefix}::{name}", id
            if str(id) in self.index and "module" in self.item(id)["inner"]:
                yield from self.walk(f"{prefix}::{name}", self.item(id))

    def definition(self, id: int) -> tuple[str, ...]:
        if str(id) not in self.defined_at:
            raise Unnameable
        return tuple(self.defined_at[str(id)]["path"])


class Syntax:
    """Writes one crate's types as a caller outside it would."""

    def __init__(self, crate: Crate, public_paths: dict[tuple[str, ...], str], self_type: str = "Self") -> None:
        self.crate, self.public_paths, self.self_type = crate, public_paths, self_type

    def within(self, self_type: str) -> "Syntax":
        return Syntax(self.crate, self.public_paths, self_type)

    def path(self, path: Json) -> str:
        definition = self.crate.definition(path["id"])
        if not definition[0].startswith("gactl"):
            return foreign_path(list(definition)) + self.arguments(path["args"])
        if definition not in self.public_paths:
            raise Unnameable
        return self.public_paths[definition] + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        if arguments is None:
            return ""
        kind, inner = tagged(arguments)
        if kind == "parenthesized":
            return f"({', '.join(map(self.type, inner['inputs']))}){self.returns(inner['output'])}"
        parts = [given["lifetime"] if "lifetime" in given else self.type(given["type"]) for given in inner["args"]]
        parts += [f"{it['name']} = {self.type(it['binding']['equality']['type'])}" for it in inner["constraints"]]
        return angled(parts)

    def returns(self, output: Json) -> str:
        return f" -> {self.type(output)}" if output else ""

    def bounds(self, bounds: Json) -> str:
        def bound(kind: str, inner: Json) -> str:
            if kind == "trait_bound":
                return ("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"])
            if kind == "use":
                return f"use<{', '.join(tagged(captured)[1] for captured in inner)}>"
            return inner

        return " + ".join(bound(*tagged(each)) for each in bounds)

    def type(self, type: Json) -> str:
        kind, inner = tagged(type)
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "generic":
                return self.self_type if inner == "Self" else inner
            case "primitive":
                return "!" if inner == "never" else inner
            case "tuple":
                return f"({''.join(self.type(part) + ',' for part in inner)})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                return f"&{inner['lifetime'] or ''} {'mut ' * inner['is_mutable']}({self.type(inner['type'])})"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                parts = [self.path(each["trait"]) for each in inner["traits"]] + [inner["lifetime"]]
                return f"dyn {' + '.join(filter(None, parts))}"
            case "function_pointer":
                inputs = ", ".join(self.type(type) for _, type in inner["sig"]["inputs"])
                return f"fn({inputs}){self.returns(inner['sig']['output'])}"
            case "qualified_path":
                return f"<{self.type(inner['self_type'])} as {self.path(inner['trait'])}>::{inner['name']}"
        raise NotImplementedError(f"rustdoc describes a type as {kind}, which this script cannot write")

    def generics(self, *scopes: Json) -> tuple[str, list[str]]:
        """The parameter list and the `where` predicates of nested scopes, such as an `impl` and its method."""
        lifetimes, types, predicates = [], [], []
        for scope in scopes:
            for parameter in scope["params"]:
                kind, inner = tagged(parameter["kind"])
                if kind == "lifetime":
                    lifetimes.append(f"{parameter['name']}: {' + '.join(inner['outlives'])}")
                elif not inner["is_synthetic"]:
                    types.append(f"{parameter['name']}: {self.bounds(inner['bounds'])}")
            for predicate in scope["where_predicates"]:
                bound = predicate["bound_predicate"]
                predicates.append(f"{self.type(bound['type'])}: {self.bounds(bound['bounds'])}")
        return angled(lifetimes + types), predicates

    def signature(self, name: str, function: Json, *outer: Json, keeps_self: bool = False) -> str:
        parameters, predicates = self.generics(*outer, function["generics"])
        inputs = [
            f"{'self' if keeps_self and given == 'self' else f'a{position}'}: {self.type(type)}"
            for position, (given, type) in enumerate(function["sig"]["inputs"])
        ]
        output = self.returns(function["sig"]["output"])
        if not keeps_self and "&'this " not in output and is_borrowing_method(function):
            # Outside an `impl`, nothing says that an elided lifetime in the result is that of `self`.
            inputs[0] = inputs[0].replace("& ", "&'this ", 1)
            output = output.replace("& ", "&'this ").replace("'_", "'this")
            parameters = angled(filter(None, ["'this", parameters[1:-1]]))
        return f"fn {name}{parameters}({', '.join(inputs)}){output} where {', '.join(predicates)}"


def is_borrowing_method(function: Json) -> bool:
    name, type = next(iter(function["sig"]["inputs"]), (None, {}))
    return name == "self" and "borrowed_ref" in type and not type["borrowed_ref"]["lifetime"]


def parameter_names(generics: Json) -> str:
    return angled(parameter["name"] for parameter in generics["params"])


def any_value(type: Json) -> str:
    """An argument whose type the compiler can infer."""
    if "impl_trait" in type:
        closure = type["impl_trait"][0]["trait_bound"]["trait"]["args"]["parenthesized"]
        return f"|{', '.join('_' for _ in closure['inputs'])}| unimplemented!()"
    return "unimplemented!()"


def call(syntax: Syntax, callee: str, function: Json, *outer: Json) -> str:
    arguments = ", ".join(f"a{position}" for position in range(len(function["sig"]["inputs"])))
    try:
        return f"{syntax.signature('call', function, *outer)} {{ {callee}({arguments}) }}"
    except Unnameable:
        return f"fn call() {{ {callee}({', '.join(any_value(type) for _, type in function['sig']['inputs'])}); }}"


def fields(syntax: Syntax, pattern: str, owner: str, generics: Json, shape: Json) -> Iterator[str]:
    """`pattern` is a struct's or a variant's path, and `owner` the type that it matches."""
    kind, inner = tagged(shape)
    ids = inner if kind == "tuple" else inner["fields"] if inner else []
    head = f"fn read{syntax.generics(generics)[0]}(value: &{owner})"
    whole = f"{pattern} {{ .. }}" if inner else pattern
    if kind == "tuple" and None not in ids:
        whole = f"{pattern}({', '.join('_' for _ in ids)})"
    elif pattern.endswith("Options") and not inner["has_stripped_fields"]:
        # Callers build these, so a new field breaks them too.
        whole = f"{pattern} {{ {', '.join(syntax.crate.item(id)['name'] for id in ids)} }}"
    yield f"{head} {{ if let {whole} = value {{}} }}"
    for field in (syntax.crate.item(id) for id in ids if id is not None):
        try:
            type = syntax.type(field["inner"]["struct_field"])
        except Unnameable:
            type = "_"
        # A raw pointer, since a reference would also accept any type that dereferences to the released one.
        is_same_type = f"let _: *const ({type}) = &raw const *it;"
        yield f"{head} {{ if let {pattern} {{ {field['name']}: it, .. }} = value {{ {is_same_type} }} }}"


def implementation(syntax: Syntax, block: Json) -> Iterator[str]:
    if block["blanket_impl"] or block["is_negative"]:
        return
    owner = syntax.type(block["for"])
    syntax = syntax.within(owner)
    if block["trait"]:
        if syntax.crate.definition(block["trait"]["id"])[-1] not in UNCHECKED_TRAITS:
            parameters, predicates = syntax.generics(block["generics"])
            # A `where` clause on the type itself would be an assumption; passing the type to `has` is a proof.
            names = parameter_names(block["generics"])
            inner = f"fn has{angled(filter(None, [parameters[1:-1], 'It: ?Sized']))}()"
            bound = f"It: {syntax.path(block['trait'])}"
            types = [name for name in names[1:-1].split(", ") if name and not name.startswith("'")]
            where = ", ".join(predicates)
            yield (
                f"fn implements{parameters}() where {where} "
                f"{{ {inner} where {bound}, {where} {{}} has::{angled([*types, owner])}() }}"
            )
        return
    for member in map(syntax.crate.item, block["items"]):
        kind, inner = tagged(member["inner"])
        callee = f"<{owner}>::{member['name']}"
        if kind == "function":
            yield call(syntax, callee, inner, block["generics"])
        else:
            yield f"fn constant() {{ let _: {syntax.type(inner['type'])} = {callee}; }}"


def trait(syntax: Syntax, path: str, inner: Json) -> Iterator[str]:
    members = [syntax.crate.item(id) for id in inner["items"]]
    functions = {member["name"]: member["inner"]["function"] for member in members}
    user = {"params": [{"name": "It", "kind": {"type": {"bounds": [], "is_synthetic": False}}}], "where_predicates": []}
    for name, function in functions.items():
        caller = call(syntax.within("It"), f"<It as {path}>::{name}", function, user)
        yield caller.replace("It: ", f"It: {path}", 1)
    required = [
        f"{syntax.signature(name, function, keeps_self=True)} {{ unimplemented!() }}"
        for name, function in functions.items()
        if not function["has_body"]
    ]
    supertraits = syntax.bounds(inner["bounds"])
    if functions:
        yield f"struct Mine<T>(T); impl<T> {path} for Mine<T> where Self: {supertraits} {{ {' '.join(required)} }}"
    if inner["is_dyn_compatible"]:
        yield f"fn object(_: &dyn {path}) {{}}"


def uses(syntax: Syntax, path: str, item: Json) -> Iterator[str]:
    kind, inner = tagged(item["inner"])
    if kind == "function":
        yield call(syntax, path, inner)
    elif kind in ("constant", "static"):
        yield f"fn constant() {{ let _: &({syntax.type(inner['type'])}) = &{path}; }}"
    elif kind == "type_alias":
        parameters = parameter_names(inner["generics"])
        yield f"fn alias{parameters}(value: &{path}{parameters}) {{ let _: &({syntax.type(inner['type'])}) = value; }}"
    elif kind == "trait":
        yield from trait(syntax, path, inner)
    elif kind in ("struct", "enum"):
        owner = path + parameter_names(inner["generics"])
        syntax = syntax.within(owner)
        if kind == "struct":
            yield from fields(syntax, path, owner, inner["generics"], inner["kind"])
        for variant in map(syntax.crate.item, inner.get("variants", [])):
            shape = variant["inner"]["variant"]["kind"]
            yield from fields(syntax, f"{path}::{variant['name']}", owner, inner["generics"], shape)
        for id in inner["impls"]:
            try:
                yield from implementation(syntax, syntax.crate.item(id)["inner"]["impl"])
            except Unnameable:
                continue


def caller_of(documents: Iterable[Path]) -> str:
    """The source of a library that compiles if all of the documented API is still there."""
    crates = [Crate(file) for file in documents]
    public_paths: dict[tuple[str, ...], str] = {}
    for crate in crates:
        for path, id in crate.public:
            if str(id) in crate.index:
                public_paths.setdefault(crate.definition(id), path)
    lines = ["#![allow(warnings)]"]
    for crate in crates:
        for path, id in crate.public:
            lines.append(f"const _: () = {{ use {path}; }};")
            if str(id) in crate.index:
                found = uses(Syntax(crate, public_paths), path, crate.item(id))
                lines += [f"const _: () = {{ {use} }};" for use in found]
    return "\n".join(lines) + "\n"
