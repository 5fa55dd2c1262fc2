"""The order of the test files, for two workers that each take the next one."""

FIRST = (
    # Each worker compiles one package's kernels, which the other then finds in the cache.
    "feasibility/test_plants.py",
    "fhen/test_synthesis.py",
    # The longest files, so that neither worker ends on one.
    "workbench/test_browser.py",
    "feasibility/test_relations.py",
    "test_docs.py",
    "heatloom/test_printing.py",
    "test_renaming.py",
)


def pytest_collection_modifyitems(items):
    places = {f"tests/{name}": place for place, name in enumerate(FIRST)}
    items.sort(key=lambda item: places.get(item.nodeid.partition("::")[0], len(FIRST)))
