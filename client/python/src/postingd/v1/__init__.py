"""Finds the stubs that a program has generated from postingd/v1/decoder.proto.

protoc writes them to a folder postingd/v1, which this package would otherwise hide. The client
itself does not use them.
"""

import os
import sys

_FOLDERS = (os.path.abspath(os.path.join(entry, "postingd", "v1")) for entry in sys.path)
__path__ = list(dict.fromkeys([*filter(os.path.isdir, _FOLDERS), *__path__]))
