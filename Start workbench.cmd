@echo off
rem Double-click this on Windows. The first start installs Heatloom.
set "PYTHON=python"
where py >nul 2>nul && set "PYTHON=py"
%PYTHON% "%~dp0start.py" workbench
if errorlevel 1 pause
