# Sourced by the other scripts. `prepare EXTRAS` installs the package into a virtual environment
# in the checkout, and puts that on the PATH. A sourced ROS 2 is used in place of the pip wheels.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE

prepare() {
    local python=${PYTHON:-python3} venv=$root/.venv extras=ros options=()
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
        echo "Python 3.10 or later is needed: set PYTHON to its path." >&2
        exit 2
    fi
    if [[ -n ${ROS_DISTRO:-} ]] && "$python" -c 'import rclpy' 2>/dev/null; then
        venv=$root/.venv-$ROS_DISTRO extras=tools options=(--system-site-packages)
    fi
    extras+=${1:+,$1}
    local installed=$venv/installed-$extras
    local built_from=("$root/setup.py" "$root"/safe_barrier_ros/kernel/*.[ch])
    if [[ ! -e $installed || -n $(find "${built_from[@]}" -newer "$installed") ]]; then
        echo "Installing [$extras] into $venv. This happens once." >&2
        [[ -x $venv/bin/pip ]] || "$python" -m venv ${options[@]+"${options[@]}"} "$venv"
        (cd "$root" && "$venv/bin/pip" install --quiet --disable-pip-version-check -e ".[$extras]")
        touch "$installed"
    fi
    export PATH=$venv/bin:$PATH
}
