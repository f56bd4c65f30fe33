# Sourced by demo and test: `environment NAME EXTRAS` makes and enters a virtual environment in the checkout.
environment() {
    "${PYTHON:-python3}" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "emgnet needs Python 3.11 or newer.")'
    wanted=$(pwd; echo "$2"; cat pyproject.toml constraints.txt)
    if [ "$(cat "$1/installed" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing into $1. This takes a few minutes, once." >&2
        "${PYTHON:-python3}" -m venv "$1"
        "$1/bin/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[$2]"
        printf '%s\n' "$wanted" > "$1/installed"
    fi
    PATH="$(pwd)/$1/bin:$PATH"
}
