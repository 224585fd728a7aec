; The Windows installer, for one user and with no administrator.
;   makensis -DVERSION=0.1.0 -DBUILD=dist\shuntdesk -DOUTPUT=dist\ShuntDesk-setup.exe installer.nsi

!include MUI2.nsh
!define KIND "ShuntDesk.Project"
!define CLASSES "Software\Classes"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\ShuntDesk"
!define WINDOW "$INSTDIR\shuntdesk-window.exe"

Name "ShuntDesk"
OutFile "${OUTPUT}"
RequestExecutionLevel user
InstallDir "$LOCALAPPDATA\Programs\ShuntDesk"

!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE Dutch

Section
  RMDir /r "$INSTDIR\_internal" ; an older version's libraries must not mix with these
  SetOutPath "$INSTDIR"
  File /r "${BUILD}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\ShuntDesk.lnk" "${WINDOW}"

  WriteRegStr HKCU "${CLASSES}\.shuntdesk" "" "${KIND}"
  WriteRegStr HKCU "${CLASSES}\${KIND}" "" "ShuntDesk project"
  WriteRegStr HKCU "${CLASSES}\${KIND}\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open\command" "" '"${WINDOW}" "%1"'

  WriteRegStr HKCU "${ENTRY}" DisplayName "ShuntDesk"
  WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" DisplayIcon "${WINDOW},0"
  WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${ENTRY}" NoModify 1
  WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
SectionEnd

; Only what was installed goes. Projects, settings and unsaved work stay.
Section Uninstall
  RMDir /r "$INSTDIR\_internal"
  RMDir /r "$INSTDIR\examples"
  Delete "$INSTDIR\shuntdesk.exe"
  Delete "${WINDOW}"
  Delete "$INSTDIR\NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\ShuntDesk.lnk"
  DeleteRegKey HKCU "${CLASSES}\.shuntdesk"
  DeleteRegKey HKCU "${CLASSES}\${KIND}"
  DeleteRegKey HKCU "${ENTRY}"
SectionEnd
