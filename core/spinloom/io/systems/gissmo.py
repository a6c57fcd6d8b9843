"""GISSMO's spin_simulation.xml."""

from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import parse_number, to_number
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Coupling, Fragment, Spin, SpinSystem
from spinloom.model.tidying import as_one_molecule, split_uncoupled, with_equivalents_tied

MAX_CHARACTERS = 50_000_000
MAX_DEPTH = 100


class _ShallowBuilder(TreeBuilder):
    depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> Element:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise SpinloomError(f"Its XML is nested more than {MAX_DEPTH} deep.")
        return super().start(tag, attributes)

    def end(self, tag: str) -> Element:
        self.depth -= 1
        return super().end(tag)


def parse_gissmo(text: str) -> SpinSystem:
    if len(text) > MAX_CHARACTERS:
        raise SpinloomError(f"Its XML is longer than {MAX_CHARACTERS:,} characters.")
    try:
        root = _parsed(text)
    except ParseError as error:
        raise SpinloomError(f"It is not valid XML: {error}.") from None
    except DefusedXmlException:
        raise SpinloomError("Its XML declares entities, which are not read.") from None
    # The first matrix is the whole molecule; the others are parts that GISSMO fitted one by one.
    matrix = root.find("coupling_matrix")
    if matrix is None:
        raise SpinloomError("It has no coupling_matrix, so it is not a GISSMO file.")
    names = {spin.get("index"): spin.get("name", "") for spin in matrix.iterfind("spin_names/spin")}

    def name(element: Element, attribute: str) -> str:
        if element.get(attribute) not in names:
            raise SpinloomError(f"A {element.tag} names spin {element.get(attribute)}, which is not listed.")
        return names[element.get(attribute)]

    shifts = matrix.iterfind("chemical_shifts_ppm/cs")
    spins = [Spin(name(cs, "index"), Parameter(parse_number(cs.get("ppm", "")))) for cs in shifts]
    couplings = [
        Coupling((name(element, "from_index"), name(element, "to_index")), Parameter(j_hz))
        for element in matrix.iterfind("couplings_Hz/coupling")
        if (j_hz := parse_number(element.get("value", "")))
    ]
    # These stand for nuclei that the file does not name, such as fluorine.
    partners: dict[str, Spin] = {}
    for number, extra in enumerate(matrix.iterfind("additional_coupling_constants/acc")):
        group = extra.get("coupling_group_index", str(number))
        unseen = Spin(
            f"X{len(partners) + 1}", Parameter(0.0, vary=False), iso=len(partners) + 1, disabled=True
        )
        partner = partners.setdefault(group, unseen)
        couplings.append(
            Coupling(
                (name(extra, "spin_index"), partner.name), Parameter(parse_number(extra.get("coupling", "")))
            )
        )
    if not spins:
        raise SpinloomError("It lists no shifts.")
    width_hz = Parameter(to_number(matrix.findtext("lw", "")) or 1.0)
    title = root.findtext("name", "").strip()[:40] or "Molecule"
    fragment = Fragment(title, (*spins, *partners.values()), tuple(couplings), linewidth_hz=width_hz)
    return SpinSystem(
        as_one_molecule(split_uncoupled(with_equivalents_tied(fragment))),
        to_number(root.findtext("field_strength", "")),
    )


def _parsed(text: str) -> Element:
    parser = ElementTree.DefusedXMLParser(target=_ShallowBuilder())
    parser.feed(text.lstrip())
    return parser.close()
