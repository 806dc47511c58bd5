package event

// Type is the type of an attribute's value.
type Type uint8

// The numbers are part of the store's format.
const (
	TypeMissing Type = iota
	TypeText
	TypeNumber
	TypeBool
)

// Value is an attribute's value. The zero Value is missing. Values compare with ==.
type Value struct {
	Type   Type
	Number float64 // a number, or 1 for true and 0 for false
	Text   string
}

// Text returns a text value.
func Text(s string) Value { return Value{Type: TypeText, Text: s} }

// Number returns a numeric value.
func Number(x float64) Value { return Value{Type: TypeNumber, Number: x} }

// Bool returns a boolean value.
func Bool(b bool) Value {
	if b {
		return Value{Type: TypeBool, Number: 1}
	}
	return Value{Type: TypeBool}
}

// ValueOf converts a string, float64, int or bool. Anything else is missing.
func ValueOf(x any) Value {
	switch x := x.(type) {
	case string:
		return Text(x)
	case float64:
		return Number(x)
	case int:
		return Number(float64(x))
	case bool:
		return Bool(x)
	}
	return Value{}
}

// Any returns the value as a string, float64 or bool, or nil if it is missing.
func (v Value) Any() any {
	switch v.Type {
	case TypeText:
		return v.Text
	case TypeNumber:
		return v.Number
	case TypeBool:
		return v.Number != 0
	default:
		return nil
	}
}
