Attribute VB_Name = "XlsizingRibbon"
Option Explicit

' The build adds a callback for each button below this.

Public Sub XlsizingLoaded(ribbon As Object)
    ' Help cannot be registered while Excel is still starting.
    On Error Resume Next
    Application.OnTime Now + TimeSerial(0, 0, 2), "'" & ThisWorkbook.Name & "'!XlsizingRegisterHelp"
End Sub

Private Sub RunMacro(pythonCall As String, needsWorkbook As Boolean)
    ' xlwings calls Python on behalf of the active workbook. A protected view counts as none.
    If ActiveWorkbook Is Nothing Then
        If needsWorkbook Then
            MsgBox "Open a study and enable editing, or press New study.", vbInformation, "xlsizing"
            Exit Sub
        End If
        Workbooks.Add
    End If
    RunPython "import udfs.macros; udfs.macros." & pythonCall
End Sub
