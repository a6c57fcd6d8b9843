"""Which parameters are kept equal, by group index or by symmetry."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from spinloom.model import keys
from spinloom.model.keys import Key
from spinloom.model.parameter import Parameter
from spinloom.model.partition import partition
from spinloom.model.spin_system import SpinSystem


def symmetry_images(system: SpinSystem, key: Key) -> list[Key]:
    """`key` and all that the fragment's symmetry maps it to."""
    orbit = [key]
    if key.spins:
        fragment = system.fragments[key.fragment]
        maps = [dict(zip(fragment.spin_names, images, strict=True)) for images in fragment.symmetry]
        for member in orbit:
            for mapping in maps:
                image = member._replace(spins=tuple(sorted(mapping[name] for name in member.spins)))
                if image not in orbit:
                    orbit.append(image)
    return orbit


def tie_classes(system: SpinSystem, also: tuple[Key, ...] = ()) -> list[list[Key]]:
    """All parameters in classes of those that are kept equal. The first of a class speaks for it."""
    listed = dict.fromkeys([*keys.all_keys(system), *also])
    symmetric = listed if any(fragment.symmetry for fragment in system.fragments) else ()
    links = [(key, image) for key in symmetric for image in symmetry_images(system, key)[1:]]
    listed.update(dict.fromkeys(image for _, image in links))
    return partition(listed, [*links, *_group_links(system, listed)])


def _group_links(system: SpinSystem, listed: Mapping[Key, None]) -> Iterator[tuple[Key, Key]]:
    first_of_group: dict[tuple[str, str], Key] = {}
    first_in_fragment: dict[tuple[int, str], Key] = {}
    for key in listed:
        group = keys.get(system, key).group
        if group is None:
            continue
        yield first_of_group.setdefault((key.kind, group), key), key
        if key.kind == "shift":
            # Spins of one molecule that share a shift cannot be told apart by width or response.
            twin = first_in_fragment.setdefault((key.fragment, group), key)
            for kind in ("width", "response"):
                pair = twin._replace(kind=kind), key._replace(kind=kind)
                if pair[0] in listed and pair[1] in listed:
                    yield pair


def assign(system: SpinSystem, changes: Mapping[Key, Parameter]) -> SpinSystem:
    """Replace parameters, and give all that are tied to them the same value, limits and iterate flag."""
    class_of = {key: members for members in tie_classes(system, tuple(changes)) for key in members}
    spread = {
        member: replace(parameter, group=keys.get(system, member).group)
        for key, parameter in changes.items()
        for member in class_of[key]
    }
    return keys.put(system, spread)


def set_group(system: SpinSystem, key: Key, group: str | None) -> SpinSystem:
    """Move a parameter to a group, whose value it takes, or with None out of its group."""
    parameter = keys.get(system, key)
    if group is not None:
        peers = (keys.get(system, other) for other in keys.all_keys(system) if other.kind == key.kind)
        parameter = next((peer for peer in peers if peer.group == group), parameter)
    parameter = replace(parameter, group=group)
    return settled(keys.put(system, dict.fromkeys(symmetry_images(system, key), parameter)))


def settled(system: SpinSystem) -> SpinSystem:
    """With every class made equal to its first member, as in DAISY."""
    if system.mhz is None and any(spin.unit == "ppm" for f in system.fragments for spin in f.spins):
        return system  # ppm and Hz cannot be compared yet; a calculation takes the first member anyway
    changes = {}
    for leader, *followers in tie_classes(system):
        for key in followers:
            current = keys.get(system, key)
            wanted = replace(keys.get(system, leader), group=current.group)
            if wanted != current:
                changes[key] = wanted
    return keys.put(system, changes) if changes else system


def unused_group(system: SpinSystem) -> int:
    """A number above every numeric group index in use."""
    groups = (keys.get(system, key).group for key in keys.all_keys(system))
    return 1 + max((int(group) for group in groups if group and group.isdecimal()), default=0)
