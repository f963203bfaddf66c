@echo off
rem Gives .ivem projects to this folder's InpaintVEM, and offers it under "Open with" for images.
setlocal
set "CLASSES=HKCU\Software\Classes"
reg add "%CLASSES%\InpaintVEM.File\DefaultIcon" /ve /d "%~dp0inpaintvem-window.exe,0" /f >nul
reg add "%CLASSES%\InpaintVEM.File\shell\open\command" /ve /d "\"%~dp0inpaintvem-window.exe\" \"%%1\"" /f >nul
reg add "%CLASSES%\.ivem" /ve /d InpaintVEM.File /f >nul
for %%S in (png tif tiff bmp gif jpg jpeg webp pbm pgm ppm pnm) do (
    reg add "%CLASSES%\.%%S\OpenWithProgids" /v InpaintVEM.File /t REG_NONE /f >nul
)
echo InpaintVEM now opens .ivem projects.
