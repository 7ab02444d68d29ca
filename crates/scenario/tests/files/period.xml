<?xml version="1.0" encoding="UTF-8"?>
<measCollecFile xmlns="http://www.3gpp.org/ftp/specs/archive/32_series/32.435#measCollec">
  <fileHeader fileFormatVersion="32.435 V10.0"><measCollec beginTime="2025-03-04T00:00:00+01:00"/></fileHeader>
  <measData>
    <managedElement localDn="ManagedElement=9"/>
    <measInfo>
      <granPeriod duration="PT900S" endTime="2025-03-04T00:15:00+01:00"/>
      <measType p="1">RRU.PrbTotUl</measType>
      <measType p="2">RRU.PrbTotDl</measType>
      <measValue measObjLdn="ENBFunction=9,EUtranCellFDD=1"><r p="1">9</r><r p="2">25</r></measValue>
      <measValue measObjLdn="ENBFunction=9,EUtranCellFDD=2"><r p="2">50</r><r p="1">9</r></measValue>
      <measValue measObjLdn="ENBFunction=9,EUtranCellFDD=3"><r p="1">9</r><r p="2">0</r></measValue>
    </measInfo>
  </measData>
</measCollecFile>
