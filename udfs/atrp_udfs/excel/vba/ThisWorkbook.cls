' The function wizard's help must be given in every session, and Excel refuses it until a
' workbook is on show.
Option Explicit

Private WithEvents watched As Application

Private Sub Workbook_Open()
    Set watched = Application
    Describe
End Sub

Private Sub watched_WorkbookActivate(ByVal Wb As Workbook)
    Describe
End Sub

Private Sub Describe()
    On Error GoTo later
    DescribeFormulas
    Set watched = Nothing
later:
    ThisWorkbook.Saved = True
End Sub
