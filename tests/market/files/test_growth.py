from hashlib import sha256

import pytest

from hedgedesk.market.files.growth import growth_of

LINES = [b"%d\n" % number for number in range(100)]


def grown(former, new, digest=None, former_digest=None):
    digest, former_digest = digest or sha256(former + new).hexdigest(), former_digest or sha256(former).hexdigest()
    return growth_of(former + new, digest, len(former), former_digest)


@pytest.mark.parametrize(("known", "new", "kept"), [(36, 1, 15), (90, 1, 15), (90, 3, 24)])
def test_the_first_lines_and_the_last_are_kept(known, new, kept):
    growth = grown(b"".join(LINES[:known]), b"".join(LINES[known : known + new]))
    assert growth.abridged == b"".join(LINES[:20] + LINES[known - kept : known + new])
    assert (growth.cut_after, growth.new_after) == (20, 20 + kept)


def test_anything_but_whole_new_lines_after_many_known_is_no_growth():
    former = b"".join(LINES)
    assert not any(grown(b"".join(LINES[:known]), b"x\n") for known in range(36))
    assert not grown(former, b"x") and not grown(former[:-1], b"x\n")
    assert not grown(former, b"x\n", former_digest="rewritten") and not grown(former, b"x\n", digest="changed since")
