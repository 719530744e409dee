#!/bin/sh
# properties = {properties}
# Grid Engine warns of the time limit with SIGUSR1. A simulation then saves a checkpoint, and the
# processes above it have to stay alive meanwhile.
trap '' USR1
{exec_job}
