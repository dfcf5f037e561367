"""Pipes a short and a long log into `refine replay`, and compares its peak memory: `streaming.py REFINE ROUNDS`."""

import json
import os
import subprocess
import sys
import tempfile

LINE = '{"round": %d, "process": %d, "hears": [1, 2, 3], "last_vote": 1, "decision": 1}\n'
SLACK = 1.25


def peak_kilobytes(refine: str, rounds: int) -> int:
    with tempfile.TemporaryFile() as answer:
        command = [refine, "replay", "one-third-rule", "-", "--json", "--lift", "200"]
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=answer, text=True)
        assert child.stdin is not None
        with child.stdin as log:
            log.write('{"last_vote": [0, 1, 1, 1]}\n')
            log.writelines(LINE % (r, p) for r in range(rounds) for p in range(4))
        _, status, usage = os.wait4(child.pid, 0)
        answer.seek(0)
        replay = json.load(answer)
        # The layers with a history are left behind, so that alone is open.
        assert os.waitstatus_to_exitcode(status) == 3 and [own["check"] for own in replay["findings"]] == ["lift"]
        assert replay["explained"] and replay["rounds"] == rounds
    print(f"{rounds} rounds: {usage.ru_maxrss} KB, {usage.ru_utime + usage.ru_stime:.1f} s of CPU")
    return usage.ru_maxrss


if __name__ == "__main__":
    binary, most = sys.argv[1], int(sys.argv[2])
    assert peak_kilobytes(binary, most) < SLACK * peak_kilobytes(binary, most // 100)
