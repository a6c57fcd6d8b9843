import gc
import threading

import pytest

from support.user import User


@pytest.fixture
def user(qtbot):
    person = User()
    yield person
    crashes = person.crashes
    person.leave()
    gc.collect()
    gc.enable()
    assert not crashes
    assert not [thread for thread in threading.enumerate() if thread.name == "spinloom-worker"]
