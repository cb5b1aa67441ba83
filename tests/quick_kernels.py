"""A pytest plugin that starts nbval's kernels as a build starts its own."""

import sys

from jupyter_client.provisioning import local_provisioner

from kpcore.companion._template import Template

if sys.platform == "linux":
    local_provisioner.launch_kernel = Template().launch
