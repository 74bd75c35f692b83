"""A model's differential equations, in the names that its file uses."""

from dataclasses import dataclass

from flatcurve.models.description import Description, Transition
from flatcurve.models.expressions import Node, number, parse, sum_of

Term = tuple[int, Node]  # a sign, and people a day


@dataclass(frozen=True)
class DifferentialEquation:
    subject: Node  # a compartment, or one of its stages
    terms: list[Term]


def equations(description: Description) -> list[DifferentialEquation]:
    """An equation for each stage of each compartment. Groups are not written out."""
    found = []
    for name, compartment in description.compartments.items():
        count = compartment.stages
        leaving = [t for t in description.transitions if t.source == name]
        onward = [parse(t.rate) for t in leaving if not t.every_stage]
        progress = _times(number(count), sum_of(onward)) if onward else None
        for stage in range(1, count + 1):
            here, terms = _stage(description, name, stage), list[Term]()
            if stage == 1:
                arriving = [t for t in description.transitions if name in (t.target, t.also)]
                terms += [(1, _flow(description, transition)) for transition in arriving]
            elif progress:
                terms.append((1, _times(progress, _stage(description, name, stage - 1))))
            if count > 1 and progress:
                terms.append((-1, _times(progress, here)))
            direct = [t for t in leaving if t.every_stage or count == 1]
            terms += [(-1, _times(parse(t.rate), here)) for t in direct]
            found.append(DifferentialEquation(here, terms))
    return found


def _stage(description: Description, name: str, stage: int) -> Node:
    staged = description.compartments[name].stages > 1
    return Node("stage", name=name, value=stage) if staged else Node("name", name=name)


def _flow(description: Description, transition: Transition) -> Node:
    rate, source = parse(transition.rate), transition.source
    if source is None:
        return rate
    count = description.compartments[source].stages
    if transition.every_stage or count == 1:
        return _times(rate, Node("name", name=source))
    return _times(_times(number(count), rate), _stage(description, source, count))


def _times(left: Node, right: Node) -> Node:
    """Multiply, and write 1 / period * I as I / period."""
    for factor, other in ((left, right), (right, left)):
        if factor.op == "/" and factor.args[0] == number(1):
            return Node("/", (other, factor.args[1]))
    return Node("*", (left, right))
