@echo off
rem For Windows: `.\make run` installs into .venv and plays the demo, and `.\make test` runs the tests.
setlocal
cd /d "%~dp0"
if not defined PYTHON (where py >nul 2>nul && set "PYTHON=py -3" || set "PYTHON=python")
set "BIN=.venv\Scripts"
set "TARGET=%~1"
if not defined TARGET set "TARGET=run"
set "PACKAGE=."
if "%TARGET%"=="test" set "PACKAGE=.[dev]"
if not "%TARGET%"=="test" if not "%TARGET%"=="run" (
    echo Usage: .\make run, or .\make test
    exit /b 2
)

if not exist %BIN%\python.exe %PYTHON% -c "import sys, venv; sys.exit('hdrplay needs Python 3.11 or later') if sys.version_info < (3, 11) else venv.create('.venv', with_pip=True)"
if not exist %BIN%\python.exe exit /b 1

rem A copy of pyproject.toml and the constraints records what has been installed.
%BIN%\python -c "import sys; from pathlib import Path as P; copy = P('.venv/installed-%TARGET%'); sys.exit(not (copy.exists() and copy.read_bytes() == P('pyproject.toml').read_bytes() + P('.ci/constraints.txt').read_bytes()))"
if errorlevel 1 (
    %BIN%\python -m pip install --quiet --disable-pip-version-check --constraint .ci\constraints.txt --editable "%PACKAGE%"
    if errorlevel 1 exit /b 1
    copy /y /b pyproject.toml+.ci\constraints.txt .venv\installed-%TARGET% >nul
)

if "%TARGET%"=="run" %BIN%\python -m player demo
if "%TARGET%"=="test" %BIN%\python -m pytest -n auto --maxprocesses 4 --dist worksteal -m "not thorough"
exit /b %errorlevel%
