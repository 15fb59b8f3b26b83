"""Every notice in the source has one wording, and gives that wording its values."""

import ast
import tomllib
from collections import Counter
from pathlib import Path
from string import Formatter

import typetoken_bayes
from typetoken_bayes.notices import Notice, wordings
from typetoken_bayes.notices.spelling import spelling
from typetoken_bayes.terms import PLAIN

PACKAGE = Path(typetoken_bayes.__file__).parent
MODULES = {path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def strings_in(tree):
    return {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def codes_in(expression, module):
    """The codes that an expression may give. None are known for a function's parameter."""
    match expression:
        case ast.Constant(value=code):
            return {code}
        case ast.IfExp(body=first, orelse=second):
            return codes_in(first, module) | codes_in(second, module)
        case ast.Dict(values=choices):
            return set().union(*(codes_in(choice, module) for choice in choices))
        case ast.Subscript(value=table):
            return codes_in(table, module)
        case ast.Name(id=name):
            assignments = [
                node
                for node in ast.walk(module)
                if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name
                if node.lineno < expression.lineno
            ]
            if assignments:
                return codes_in(max(assignments, key=lambda node: node.lineno).value, module)
    return set()


def fields_of(wording):
    """The names of the values that a wording needs."""
    fields = set()
    for _, field, specification, _ in Formatter().parse(wording):
        if field is None:
            continue
        fields |= fields_of(specification)
        name = field.partition("=")[2] if field.startswith("--") else field
        if name.isidentifier() and name not in ("True", "False"):
            fields.add(name)
    return fields


def calls():
    """The place, the code and the names of the values of each notice that the package makes."""
    for path, module in MODULES.items():
        for node in ast.walk(module):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "Notice":
                for code in codes_in(node.args[0], module):
                    yield f"{path}:{node.lineno}", code, {keyword.arg for keyword in node.keywords}


def test_every_notice_has_a_wording_and_its_values():
    made = list(calls())
    assert len(made) > 200
    for place, code, names in made:
        assert code in wordings(), place
        is_unpacked = None in names
        assert is_unpacked or fields_of(wordings()[code][1]) <= names | PLAIN.words.keys(), place


def test_no_code_is_defined_twice():
    files = [tomllib.loads(path.read_text("utf-8")) for path in (PACKAGE / "notices").glob("*.toml")]
    uses = Counter(code for tables in files for table in tables.values() for code in table)
    assert [code for code, count in uses.items() if count > 1] == []


def test_no_wording_is_unused():
    assert wordings().keys() - set().union(*map(strings_in, MODULES.values())) == set()


def test_options_are_spelled_when_a_notice_is_shown():
    notice = Notice("stated", options=[("type_columns", "Common name"), ("by", []), ("incidence", True)])
    saved = Notice.from_record(notice.record)
    assert saved.worded().endswith("type_columns='Common name', by=[], incidence=True")
    with spelling(for_shell=True):
        assert saved.worded().endswith("--type-columns 'Common name' --by '' --incidence")
