"""The parser of a query's definitions, commands and ranges."""

from dataclasses import replace
from fractions import Fraction
from math import lcm

from simsure.query.language import syntax
from simsure.query.language.expression_parser import BETWEEN_MEANS, RESERVED, Parser
from simsure.query.language.syntax import MAX_EXPANDED, MAX_PARAMETERS, MAX_PROPERTIES
from simsure.query.language.tokens import Fault, Token, line_of, spelled, tokenize, unquote
from simsure_bridges.errors import suggest

KINDS = {
    "parametric": syntax.TRANSIENT,
    "autoIR": syntax.TRANSIENT,
    **{kind: kind for kind in syntax.STEADY},
}
_TOO_MANY = (
    f"A query may have at most {MAX_PROPERTIES:,} properties. "
    "Take a coarser range, or split the analysis."
)
_TOO_LONG = (
    f"Written out at every point of their ranges, the properties pass {MAX_EXPANDED:,} characters. "
    "Move the text of a long E[…] into an operator."
)
_RANGE = "A range is variable, from, step, to (as in t, 1, 1, 400) or a list (t, [1, 5, 20])."


def parse(text: str) -> syntax.Query:
    reader = Parser(tokenize(text))
    operators: dict[str, syntax.Operator] = {}
    commands, reading = [], syntax.Reading()
    properties = characters = 0
    while reader.peek().kind != "end":
        if reader.accept(";"):
            continue
        if start := reader.accept("eval"):
            commands.append(command := _command(reader, start.at))
            for each in syntax.terms(command.expectations):
                properties += each.count
                characters += each.count * len(each.operator.name)
            if properties > MAX_PROPERTIES:
                raise Fault(start.at, _TOO_MANY)
            if characters > MAX_EXPANDED:
                raise Fault(start.at, _TOO_LONG)
        elif reader.peek().text == "use" and reader.peek(1).kind == "name":
            reading = _use(reader, reading)
        else:
            operator = _definition(reader)
            if earlier := operators.get(operator.name):
                where = f"{operator.name} is already defined on line {line_of(text, earlier.at)}"
                raise Fault(operator.at, f"{where}. Remove or rename one of the two.")
            operators[operator.name] = operator
        if reader.peek().kind != "end":
            reader.expect(";", "; to end the statement")
    return syntax.Query(operators, tuple(commands), reading)


def _use(reader: Parser, reading: syntax.Reading) -> syntax.Reading:
    reader.accept("name")
    word = reader.expect("name", "a word")
    if word.text == "expressions":
        return replace(reading, expressions=True)
    if word.text == "skipping":
        return replace(reading, skip=True)
    if word.text != "window":
        raise Fault(word.at, "After use comes expressions, window(FROM, TO) or skipping.")
    reader.expect("(", "( after window")
    match reader.listed(")"):
        case (syntax.Constant(float(first)), syntax.Constant(float(last))) if (
            first.is_integer() and last.is_integer() and 0 <= first <= last <= 2**53
        ):
            if last - first < syntax.MAX_WINDOW:
                return replace(reading, expressions=True, window=(int(first), int(last)))
    raise Fault(word.at, f"A window is from 1 to {syntax.MAX_WINDOW:,} steps: window(101, 400).")


def _definition(reader: Parser) -> syntax.Operator:
    first = reader.peek()
    if _at_expectation(reader) or (first.text in KINDS and _at_expectation(reader, 2)):
        raise Fault(first.at, "A command begins with eval. Put it in front.")
    name = _new_name(reader, "a definition such as f(x) = …; or a command such as eval E[…];")
    reader.expect("(", f"the parameters of {name.text} in brackets, or () if it has none")
    parameters: dict[str, None] = {}
    while not reader.accept(")"):
        if parameters:
            reader.expect(",", "a comma or )")
        parameter = _new_name(reader, "the name of a parameter")
        if parameter.text in parameters:
            raise Fault(parameter.at, f"{parameter.text} is a parameter twice. Rename one.")
        if len(parameters) == MAX_PARAMETERS:
            raise Fault(parameter.at, f"An operator has at most {MAX_PARAMETERS} parameters.")
        parameters[parameter.text] = None
    reader.expect("=", f"= and the body of {name.text}")
    return syntax.Operator(name.text, tuple(parameters), reader.expression(), name.at)


def _new_name(reader: Parser, wanted: str) -> Token:
    name = reader.expect("name", wanted)
    if name.text in RESERVED or "." in name.text:
        raise Fault(name.at, f"{name.text} cannot be defined. Choose another name.")
    return name


def _command(reader: Parser, at: int) -> syntax.Command:
    if _at_expectation(reader):
        return syntax.Command(syntax.TRANSIENT, (expected_value(reader, at),), at)
    name = reader.expect("name", "E[…] or a command such as parametric(…)")
    if name.text not in KINDS:
        hint = suggest(name.text, [*KINDS, "E[…]"])
        raise Fault(name.at, f"There is no command {name.text}. {hint}")
    reader.expect("(", f"( after {name.text}")
    written = [expected_value(reader, at)]
    variable: tuple[str, ...] = ()
    points = None
    while points is None and reader.accept(","):
        if _at_expectation(reader):
            written.append(expected_value(reader, at))
        else:
            variable = (_new_name(reader, "E[…] or the variable of a range").text,)
            points = _points(reader)
    if points is None:
        reader.expect(")", "a comma or )")
    ranged = (
        replace(each.changed(lambda it: replace(it, parameters=variable)), points=points)
        for each in written
    )
    return syntax.Command(KINDS[name.text], tuple(ranged), at)


def _at_expectation(reader: Parser, ahead: int = 0) -> bool:
    if reader.peek(ahead).kind == "string" and reader.peek(ahead + 1).kind == "=":
        ahead += 2
    return reader.peek(ahead).text == "E" and reader.peek(ahead + 1).kind == "["


def expected_value(reader: Parser, at: int) -> syntax.Expectation:
    """`E[…]` or `E[…] / E[…]`, perhaps after `"its name" =`."""
    if not _at_expectation(reader):
        raise reader.unexpected("E[…]")
    name = ""
    if named := reader.accept("string"):
        name = unquote(named)
        reader.accept("=")
    above, below = _expectation(reader, at), None
    if reader.accept("/") and reader.peek().text == "E" and reader.peek(1).kind == "[":
        below = _expectation(reader, at)
    if reader.peek(-1).kind != "]" or reader.peek().kind in ("+", "-", "*", "/"):
        raise Fault(reader.peek().at, BETWEEN_MEANS)
    return syntax.Expectation(above, None, name, below)


def _expectation(reader: Parser, at: int) -> syntax.Operator:
    reader.position = start = reader.position + 2
    body = reader.expression()
    tokens = reader.tokens[start : reader.position]
    reader.expect("]", "] to close E[")
    return syntax.Operator(spelled(tokens), (), body, at)


def _points(reader: Parser) -> tuple[float, ...]:
    """The range that follows its variable, through the command's closing bracket."""
    at = reader.tokens[reader.position - 1].at
    if not reader.accept(","):
        raise Fault(at, f"Expected E[…] or a range. {_RANGE}")
    if reader.accept("["):
        if not (numbers := _numbers(reader.listed("]"))):
            raise Fault(at, f"This list is empty. {_RANGE}")
        reader.expect(")", ") to close the command")
        return tuple(sorted({number + 0.0 for number in numbers}))
    numbers = _numbers(reader.listed(")"))
    if len(numbers) != 3:
        commas = " Decimals take a point: 0.5." if len(numbers) > 3 else ""
        raise Fault(at, f"This range has {len(numbers)} numbers, not 3. {_RANGE}{commas}")
    # The decimals as written, so that 0, 0.1, 0.3 ends on 0.3.
    first, step, last = (Fraction(repr(number)) for number in numbers)
    if step <= 0:
        raise Fault(at, f"The step of this range must be above 0. {_RANGE}")
    if last < first:
        raise Fault(at, f"This range ends before it starts. {_RANGE}")
    count = (last - first) // step + 1
    if count > MAX_PROPERTIES:
        raise Fault(at, _TOO_MANY)
    unit = lcm(first.denominator, step.denominator)
    start, stride = int(first * unit), int(step * unit)
    points = tuple((start + index * stride) / unit for index in range(count))
    if len(set(points)) < count:
        raise Fault(at, "The step of this range is too small to tell its points apart. Enlarge it.")
    return points


def _numbers(nodes: tuple[syntax.Expr, ...]) -> list[float]:
    numbers = []
    for node in nodes:
        if not isinstance(node, syntax.Constant) or isinstance(node.value, str):
            raise Fault(node.at, f"Write a plain number here. {_RANGE}")
        numbers.append(node.value)
    return numbers
