' A button gathers the inputs and asks Python, which answers with an action, a file and a message.
Option Explicit

Private pressed As String
Private pressedIn As Workbook

Public Sub AtrpButtonPressed(control As IRibbonControl)
    AtrpPress control.Tag
End Sub

Public Sub AtrpPress(ByVal button As String)
    Dim chosen As Variant
    On Error GoTo failed
    pressed = button
    Set pressedIn = ActiveWorkbook
    If pressedIn Is Nothing And NeedsWorkbook(button) Then
        AtrpFinish "fail", "", "Open a workbook and enable editing, or press New workbook."
    ElseIf button = "repair" Then
        Quieten
        AtrpFinish "tell", "", RepairLinks(pressedIn)
    Else
        chosen = ChosenFile(button)
        If VarType(chosen) = vbString Then Send button, CStr(chosen)
    End If
    Exit Sub
failed:
    AtrpFinish "fail", "", Err.Description
End Sub

Private Sub Send(ByVal button As String, ByVal chosen As String)
    Dim request As Variant
    request = Array(button, chosen, "", "", "1900")
    If NeedsWorkbook(button) Then
        request = Array(button, chosen, pressedIn.Name, pressedIn.FullName, IIf(pressedIn.Date1904, "1904", "1900"))
    End If
#If Mac Then
    ' Excel's own folder is the one place that its sandbox lets it use unasked.
    Dim copyPath As String
    copyPath = Environ("HOME") & "/atrp_xl_input" & Extension()
    If NeedsWorkbook(button) Then pressedIn.SaveCopyAs copyPath
    RunPython request, copyPath
#Else
    Dim inputs As Variant, outcome As Variant
    inputs = Array(Packed(), Packed(), Packed())
    If NeedsWorkbook(button) Then inputs = PackedInputs(pressedIn)
    Quieten
    outcome = AskButton(request, inputs)
    AtrpFinish outcome(0), outcome(1), outcome(2)
#End If
End Sub

' Every press ends here, so Excel's settings are always put back.
Public Sub AtrpFinish(ByVal action As String, ByVal filePath As String, ByVal message As String)
    Dim icon As Long
    icon = IIf(action = "fail", vbExclamation, vbInformation)
    On Error GoTo failed
    Select Case action
        Case "place"
            Quieten
            If Not PlaceSheets(filePath, pressedIn, pressed) Then message = ""
        Case "new"
            Restore
            RepairLinks Workbooks.Add(filePath)
        Case "open"
            Restore
            Workbooks.Open filePath
    End Select
finished:
    On Error GoTo 0
    If action = "place" Or action = "new" Then Discard filePath
    Restore
    If message <> "" Then MsgBox message, icon, "ATRP"
    Exit Sub
failed:
    message = Err.Description
    icon = vbExclamation
    Resume finished
End Sub

' A path, "" for a button that needs none, or False if the user cancels.
Private Function ChosenFile(ByVal button As String) As Variant
    Dim chosen As Variant
    chosen = ""
#If Mac Then
    If button = "import" Then chosen = Application.GetOpenFilename()
    If button = "export" Then chosen = Application.GetSaveAsFilename("ATRP report.xlsx")
#Else
    If button = "import" Then chosen = Application.GetOpenFilename(Title:="Import claims")
    If button = "export" Then
        chosen = Application.GetSaveAsFilename("ATRP report.xlsx", "Excel workbook (*.xlsx),*.xlsx")
        If Exists(chosen) Then
            If MsgBox("Replace " & chosen & "?", vbYesNo + vbDefaultButton2, "ATRP") <> vbYes Then chosen = False
        End If
    End If
#End If
    ChosenFile = chosen
End Function

#If Mac Then
Private Function Extension() As String
    Extension = ".xlsx"
    If pressedIn Is Nothing Then Exit Function
    If pressedIn.Path <> "" Then Extension = Mid$(pressedIn.Name, InStrRev(pressedIn.Name, "."))
End Function
#Else
Private Function Exists(ByVal chosen As Variant) As Boolean
    On Error Resume Next
    If VarType(chosen) = vbString Then Exists = FileLen(chosen) >= 0
End Function
#End If

' Python writes each scratch workbook in a folder of its own.
Private Sub Discard(ByVal filePath As String)
    On Error Resume Next
    Kill filePath
    RmDir Left$(filePath, InStrRev(Replace(filePath, "\", "/"), "/") - 1)
End Sub
