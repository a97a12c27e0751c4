# Read by the other scripts. Sets `bin`, the folder of an environment's programs, and `python`.
if [ "${OS:-}" = Windows_NT ]; then
    bin=Scripts python=${PYTHON:-python} # there, python3 may only open the Microsoft Store
else
    bin=bin python=${PYTHON:-python3}
fi
