"""Wrong parameters, XML and class paths get their root cause and a fix."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from simsure_bridges.errors import InputError
from simsure_bridges.finding import registry

pytestmark = [pytest.mark.needs("java", "maven"), pytest.mark.usefixtures("short_lived_jvms")]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("tradr.share", 1, 'no bean "tradr". Did you mean trader'),
        ("trader.shaer", 1, 'no property "shaer". Did you mean share'),
        ("gossip.shaer", 1, 'no property "shaer"'),
        ("share", 1, "bean.property.*trader.share"),
        ("trader.share", "much", 'cannot be "much".*double'),
        ("traders.size", 2.5, 'cannot be "2.5".*int'),
        ("fair.prng", "&plainPrgn", "Did you mean plainPrng"),
        ("gossip.share", 1, 'no effect.*does not use the bean "gossip"'),
        ("prng.seed", 1, "no effect.*--seed"),
        ("fair.maximumRounds", 1, "no effect.*--steps"),
        ("fair.guest", "&absent", 'bean "absent".*toy.Absent is not on the class path'),
    ],
)
def test_wrong_parameters(driver, toy, name, value, message):
    with pytest.raises(InputError, match=message):
        driver.open(toy, **{name: value})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</list>", "</lits>", "model.xml is not well-formed XML: mismatched tag: line 28"),
        ('<bean id="poll"', '<bean di="poll"', "model.xml, line 51: .*'di'"),
        ('ref="poll"', 'ref="pol"', "No bean named 'pol'"),
        ('name="share"', 'name="shaer"', "bean \"trader\".*Invalid property 'shaer'"),
        ('resource="model.xml"', 'resource="modle.xml"', "Did you mean model.xml"),
        ('id="simulationController"', 'id="other"', 'no bean "simulationController"'),
        ('ref="prng"', 'ref="poll"', "no random generator"),
    ],
)
def test_broken_xml(driver, toy, tmp_path, old, new, message):
    for file in Path(toy.target).parent.glob("*.xml"):
        text = file.read_text()
        spared = file.name == "main.xml" and old == "</list>"
        (tmp_path / file.name).write_text(text if spared else text.replace(old, new))
    with pytest.raises(InputError, match=message) as refusal:
        driver.open(replace(toy, target=str(tmp_path / "main.xml")))
    assert len(str(refusal.value)) < 700


def test_a_missing_library_is_named(toy):
    classpath = [entry for entry in toy.classpath if "log4j" not in Path(entry).name]
    with pytest.raises(InputError, match=r"lacks log4j 1\.2\. Name"):
        registry.prepare(replace(toy, classpath=classpath))


def test_a_spring_that_refuses_the_xml(driver, toy, jars):
    later = [jar for jar in jars if "-3.2.3" not in Path(jar).name]
    with pytest.raises(InputError, match=r"'local'.*Spring jars that came with the model"):
        driver.open(replace(toy, classpath=[toy.classpath[0], *later]))


def test_a_folder_with_spaces_and_accents(driver, toy, tmp_path):
    folder = shutil.copytree(Path(toy.target).parent, tmp_path / "modèle 100% #1")
    moved = replace(toy, target=str(folder / "main.xml"))
    assert driver.open(moved).record([3], ["poll"]) == driver.open(toy).record([3], ["poll"])
    assert folder / "model.xml" in registry.sources(moved)


def test_worker_memory_follows_the_heap_limit(toy):
    small, large = (replace(toy, jvm_flags=[flag]) for flag in ("-Xmx512m", "-Xmx3G"))
    assert registry.worker_memory(large) - registry.worker_memory(small) == 2560 * 2**20
