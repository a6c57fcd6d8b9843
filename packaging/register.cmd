@echo off
rem Makes the Spinloom in this folder open .spinloom files, for this user.
set key=HKCU\Software\Classes
reg add "%key%\.spinloom" /ve /d Spinloom.Project /f
reg add "%key%\Spinloom.Project" /ve /d "Spinloom project" /f
reg add "%key%\Spinloom.Project\DefaultIcon" /ve /d "%~dp0spinloom-window.exe,0" /f
reg add "%key%\Spinloom.Project\shell\open\command" /ve /d "\"%~dp0spinloom-window.exe\" \"%%1\"" /f
