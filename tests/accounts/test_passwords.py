import pytest
from django.contrib.auth.hashers import (
    Argon2PasswordHasher,
    PBKDF2PasswordHasher,
    check_password,
    make_password,
)
from django.core.exceptions import ImproperlyConfigured
from django.test import Client

from portal.accounts.models import User
from tests.world import PASSWORD, settings_with


def use(settings, **variables):
    real = settings_with(**variables)
    for name in ("PASSWORD_PASSES", "PASSWORD_MEMORY_MIB", "PASSWORD_HASHERS"):
        setattr(settings, name, real[name])


def signs_in(password):
    answer = Client().post("/accounts/login/", {"login": "asha@example.org", "password": password})
    return answer.status_code == 302


def test_an_older_or_cheaper_hash_is_accepted_and_renewed(world, settings):
    world.student()
    User.objects.update(password=PBKDF2PasswordHasher().encode(PASSWORD, "a salt", iterations=1000))
    use(settings)

    assert signs_in(PASSWORD)
    assert User.objects.get().password.startswith("argon2$argon2id$v=19$m=19456,t=2,p=1$")
    assert not signs_in("something else")

    use(settings, PASSWORD_PASSES="3", PASSWORD_MEMORY_MIB="20")
    assert signs_in(PASSWORD)
    assert "$m=20480,t=3,p=1$" in User.objects.get().password


@pytest.mark.parametrize("password", [PASSWORD, "pâté 密码 \x00 $", ""])
def test_djangos_own_argon2_reads_our_hashes_and_we_read_its(settings, password):
    use(settings)
    django, renewed = Argon2PasswordHasher(), []
    django.memory_cost, django.parallelism = 64, 2
    ours, theirs = make_password(password), django.encode(password, django.salt())

    assert django.verify(password, ours)
    assert check_password(password, ours, renewed.append)
    assert not renewed
    assert check_password(password, theirs, renewed.append)
    assert renewed == [password]
    assert ours != make_password(password)
    assert not check_password(f"{password}x", ours)
    assert not check_password(password, ours[:-4] + "AAAA")


@pytest.mark.parametrize(("name", "value"), [("PASSWORD_PASSES", "1"), ("PASSWORD_MEMORY_MIB", "18")])
def test_the_cost_cannot_be_set_below_the_minimum(name, value):
    with pytest.raises(ImproperlyConfigured, match=f"{name} must be a number of at least"):
        settings_with(**{name: value})
