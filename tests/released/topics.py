"""What is described in this process, given an empty folder. Each is a file of every release."""

from tests.released.describe import commands, kinds, names, outputs, python_api, results, samples

IN_PROCESS = {
    "python": python_api.describe,
    "results": results.describe,
    "commands": commands.describe,
    "outputs": outputs.describe,
    "names": names.describe,
    "kinds": kinds.describe,
    "samples": samples.describe,
}
