' Keeping Excel still while a button works, and leaving it as it was found.
Option Explicit
Option Private Module

Private quiet As Boolean
Private hadScreen As Boolean, hadEvents As Boolean, hadAlerts As Boolean, hadObjects As Boolean
Private hadCalculation As Long

Public Sub Quieten()
    If quiet Then Exit Sub
    hadScreen = Application.ScreenUpdating
    hadEvents = Application.EnableEvents
    hadAlerts = Application.DisplayAlerts
    hadObjects = Application.CopyObjectsWithCells
    hadCalculation = 0
    ' With no workbook open, Excel has no calculation mode to give or to take.
    If Not ActiveWorkbook Is Nothing Then hadCalculation = Application.Calculation
    quiet = True
    Application.EnableCancelKey = xlErrorHandler ' Esc then ends in Restore too.
    Application.StatusBar = "ATRP: working"
    Application.ScreenUpdating = False
    Application.EnableEvents = False
    Application.DisplayAlerts = False
    Application.CopyObjectsWithCells = True
    If hadCalculation <> 0 Then Application.Calculation = xlCalculationManual
End Sub

Public Sub Restore()
    On Error Resume Next ' One setting that fails must not keep the others from being restored.
    If quiet Then
        quiet = False
        Application.CopyObjectsWithCells = hadObjects
        Application.EnableEvents = hadEvents
        Application.ScreenUpdating = hadScreen
        If hadCalculation <> 0 Then Application.Calculation = hadCalculation
        Application.DisplayAlerts = hadAlerts
    End If
    Application.StatusBar = False
End Sub
