package decode

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/stream/internal/logical"
)

// payload removes the schema that Kafka Connect's JsonConverter may put around a record.
func payload(v value) value {
	if inner := v.get("payload"); inner != nil && (v.get("schema") != nil || len(v) == len(inner)+1) {
		return inner
	}
	return v
}

// replace makes the value a scalar in place. It keeps its size, so that what follows it is still found.
func (v value) replace(kind jsontext.Kind, text string) {
	v[0].kind, v[0].text = kind, text
	for i := 1; i < len(v); i++ {
		v[i] = node{kind: 'n', size: 1}
	}
}

// decodeLogical rewrites the decimals, dates and times of a record that has Kafka Connect's schema around it.
func decodeLogical(record value) error {
	if schema := record.get("schema"); schema.is('{') {
		return decodeTyped(schema, record.get("payload"))
	}
	return nil
}

func decodeTyped(schema, v value) error {
	if v.missing() {
		return nil
	}
	switch kind := logical.Connect(schema.get("name").text()); {
	case kind == logical.Decimal && v.is('"'):
		return decodeDecimal(v, v.text(), schema.at("parameters.scale").text())
	case kind == logical.VariableDecimal && v.is('{'):
		return decodeDecimal(v, v.get("value").text(), v.get("scale").text())
	case kind.Temporal() && v.is('0'):
		n, err := strconv.ParseInt(v.text(), 10, 64)
		if err != nil {
			return fmt.Errorf("%s is %s; its schema says that it is a whole number", Quote(v[0].name), v.describe())
		}
		v.replace('"', string(kind.AppendInt(nil, n)))
	case v.is('['):
		items := schema.get("items")
		for _, item := range v.members() {
			if err := decodeTyped(items, item); err != nil {
				return err
			}
		}
	case v.is('{'):
		for _, field := range schema.get("fields").members() {
			if field.get("name") == nil && field.get("fields") == nil && field.get("items") == nil {
				continue // it has no logical type, and holds none
			}
			if err := decodeTyped(field, v.get(field.get("field").text())); err != nil {
				return err
			}
		}
	}
	return nil
}

func decodeDecimal(v value, encoded, scaleText string) error {
	unscaled, err := base64.StdEncoding.DecodeString(encoded)
	scale, scaleErr := strconv.Atoi(scaleText)
	if err != nil || scaleErr != nil {
		return fmt.Errorf("the decimal %s needs base64 and a scale, and has %s and %s", Quote(v[0].name), Quote(encoded), Quote(scaleText))
	}
	digits, err := logical.AppendDecimal(nil, unscaled, scale)
	if err != nil {
		return fmt.Errorf("%s: %w", Quote(v[0].name), err)
	}
	v.replace('0', string(digits))
	return nil
}

// decodeVariableDecimals rewrites the columns that carry their own scale, which need no schema.
func decodeVariableDecimals(row value) {
	for _, column := range row.members() {
		if len(column) == 3 && column.get("scale").is('0') && column.get("value").is('"') {
			_ = decodeDecimal(column, column.get("value").text(), column.get("scale").text()) // if it fails, it is an ordinary object
		}
	}
}

const decimalHandling = "with no schema its scale is unknown; give the connector decimal.handling.mode=double or string, " +
	"or value.converter.schemas.enable=true"

// longestDecimal is the base64 of 16 bytes, which hold 38 digits.
const longestDecimal = 24

// mayBeDecimal reports whether the value may be a decimal in base64.
func mayBeDecimal(v value) bool {
	if text := v.text(); !v.is('"') || text == "" || len(text) > longestDecimal {
		return false
	}
	_, err := base64.StdEncoding.Strict().DecodeString(v.text())
	return err == nil
}

// noticeDecimals tells of columns that look like decimals. Only padding sets base64 apart from a word.
func (d *Decoder) noticeDecimals(row value) {
	for name, column := range row.members() {
		if strings.HasSuffix(column.text(), "=") && mayBeDecimal(column) && d.firstTime("decimal "+name) {
			d.Notice(fmt.Sprintf("column %s is kept as the text %s. If it is a decimal, %s", Quote(name), Quote(column.text()), decimalHandling))
		}
	}
}

// The years 1980 to 2099, in days. As Unix time they would all be on 1 January 1970.
const firstLikelyDay, lastLikelyDay = 3652, 47481

// asDate returns a number that can only be a DATE without its schema as that date, and any other value as it is.
func (d *Decoder) asDate(v value) value {
	days, err := strconv.ParseInt(v.text(), 10, 64)
	if err != nil || days < firstLikelyDay || days > lastLikelyDay {
		return v
	}
	date := string(logical.Date.AppendInt(nil, days))
	if d.firstTime("days") {
		d.Notice(fmt.Sprintf("the time %d is read as a DATE in days, %s; time_format changes that", days, date))
	}
	return textValue(date)
}

// noticeDefaults tells of an edge's end that may be NULL in the database. Unless it is told otherwise, Kafka Connect
// puts the column's default there.
func (d *Decoder) noticeDefaults(schema value, c *rowChange) {
	if c.envelope != nil {
		schema = schema.at("fields.0") // before, whose columns are those of after
	}
	for _, column := range schema.get("fields").members() {
		name, standIn := column.get("field").text(), column.get("default")
		if standIn.missing() || !column.get("optional").is('t') || c.after.get(name).text() != standIn.text() {
			continue
		}
		isEnd := slices.ContainsFunc(d.rules, func(r rule) bool { return r.src.reads(name) || r.dst.reads(name) })
		if isEnd && d.firstTime("default "+name) {
			d.Notice(fmt.Sprintf("column %s has its default, %s, which Kafka Connect also sends for NULL unless the converter has "+
				"replace.null.with.default=false", Quote(name), Quote(standIn.text())))
		}
	}
}
