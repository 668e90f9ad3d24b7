package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

const (
	maxUnzippedBytes = 1 << 30
	dateSampleRows   = 50
	// Formulas without a saved value are looked for in sheets up to this size, since that
	// needs the whole sheet in memory.
	formulaScanBytes = 32 << 20
)

var (
	looksLikeDate = regexp.MustCompile(`\d:\d\d|\d[-/. ](\d\d?|\pL{3,})[-/. ]\d\d?(\d\d)?$|\pL{3} \d\d?, \d{4}|^\d+-\pL{3}$|^\pL{3}-\d+$|^\d+ [AP]M$`)
	// A formula with no value, or with an empty one that is not marked as text.
	unsavedFormula = regexp.MustCompile(`</f></c>|<c r="\w+"( s="\d+")?( t="n")?><f[^<]*</f><v(></v| ?/)>`)
)

func readWorkbook(file string, data []byte) (sheets []*Sheet, err error) {
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts some indices in the file
			sheets, err = nil, fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	unsaved, err := inspectArchive(data)
	if err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnzippedBytes, UnzipXMLSizeLimit: maxUnzippedBytes})
	if err != nil {
		return nil, fmt.Errorf("this is not a readable xlsx workbook: %w", err)
	}
	defer book.Close()
	if len(book.GetSheetList()) == 0 {
		return nil, errors.New("this is not an xlsx workbook: save it as .xlsx or as CSV")
	}
	for _, name := range book.GetSheetList() {
		s := &Sheet{Name: name, file: file}
		if err := s.readCells(book, unsaved); err != nil {
			return nil, fmt.Errorf("sheet %q is damaged: %w", name, err)
		}
		sheets = append(sheets, s)
	}
	return sheets, nil
}

// inspectArchive checks the size and the checksums, which excelize does not, and reports
// whether a formula may lack its value.
func inspectArchive(data []byte) (unsaved bool, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return false, fmt.Errorf("the workbook is damaged or cut short: %w", err)
	}
	var total uint64
	for _, member := range archive.File {
		if total += min(member.UncompressedSize64, maxUnzippedBytes+1); total > maxUnzippedBytes {
			return false, fmt.Errorf("the workbook unzips to more than the limit of %d MiB", maxUnzippedBytes>>20)
		}
	}
	for _, member := range archive.File {
		if !strings.Contains(member.Name, "sheet") || member.UncompressedSize64 > formulaScanBytes {
			continue
		}
		content, err := readMember(member)
		if err != nil {
			return false, fmt.Errorf("the workbook is damaged: %s: %w", member.Name, err)
		}
		unsaved = unsaved || bytes.Contains(content, []byte("<f")) && unsavedFormula.Match(content)
	}
	return unsaved, nil
}

func readMember(member *zip.File) ([]byte, error) {
	content, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return io.ReadAll(content)
}

// eachRow visits a sheet's rows, from 1, while visit returns true.
func eachRow(book *excelize.File, sheet string, raw bool, visit func(line int, cells []string) bool) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer rows.Close()
	for line, total := 1, 0; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: raw})
		if err != nil {
			return err
		}
		if total += len(cells); total > maxCells || line > excelize.TotalRows {
			return fmt.Errorf("it has more than the limit of %d rows or %d cells", excelize.TotalRows, maxCells)
		}
		if !visit(line, cells) {
			break
		}
	}
	return rows.Error()
}

// readCells takes the stored values, not the rounded ones on display. A date is stored as a
// count of days, and shows only by how its column is displayed.
func (s *Sheet) readCells(book *excelize.File, unsaved bool) error {
	shown, dated := map[int][]string{}, map[int]bool{}
	err := eachRow(book, s.Name, false, func(line int, cells []string) bool {
		if len(cells) > 0 {
			shown[line] = cells
		}
		return len(shown) < dateSampleRows
	})
	if err != nil {
		return err
	}
	properties, _ := book.GetWorkbookProps() // without them, dates count from 1900
	from1904 := properties.Date1904 != nil && *properties.Date1904
	return eachRow(book, s.Name, true, func(line int, cells []string) bool {
		for column, cell := range cells {
			days, err := strconv.ParseFloat(cell, 64)
			if sample := shown[line]; err == nil && column < len(sample) {
				dated[column] = looksLikeDate.MatchString(sample[column])
			}
			if err == nil && dated[column] {
				cells[column] = spellDate(days, from1904)
			} else if cell == "" && unsaved {
				cells[column] = formulaAt(book, s.Name, column, line)
			}
		}
		s.add(line, cells)
		return true
	})
}

// spellDate gives a time of day, or a duration, for less than 60 days.
func spellDate(days float64, from1904 bool) string {
	if seconds := int(days*86400 + 0.5); days >= 0 && days < 60 {
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	date, err := excelize.ExcelDateToTime(days, from1904)
	if err != nil {
		return "#DATE!"
	}
	return date.Round(time.Second).Format(time.DateTime)
}

// formulaAt returns the formula of a cell, if it has one.
func formulaAt(book *excelize.File, sheet string, column, line int) string {
	cell, _ := excelize.CoordinatesToCellName(column+1, line)
	if formula, _ := book.GetCellFormula(sheet, cell); formula != "" {
		return "=" + formula
	}
	return ""
}
