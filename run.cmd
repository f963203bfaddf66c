@echo off
rem run [ARGUMENTS]       sets up .venv, then runs inpaintvem; with no arguments, the window
rem run test [ARGUMENTS]  runs the tests; the arguments go to pytest
setlocal
for %%P in ("py -3" "python") do (
    %%~P -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul && (set "LAUNCH=%%~P" & goto found)
)
echo InpaintVEM needs Python 3.11 or later: https://www.python.org/downloads/ 1>&2
exit /b 1
:found
%LAUNCH% "%~dp0packaging\bootstrap.py" %*
exit /b %errorlevel%
