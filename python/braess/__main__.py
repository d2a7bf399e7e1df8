"""`python -m braess`: the command, where its folder is not on the PATH."""

import os
import sys

from ._command import executable

os.execv(executable(), ["braess", *sys.argv[1:]])
