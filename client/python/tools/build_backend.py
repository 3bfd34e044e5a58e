"""scikit-build-core, after the API's descriptor has been written."""

from descriptor_hook import write_descriptor
from scikit_build_core.build import *  # noqa: F403

write_descriptor()
