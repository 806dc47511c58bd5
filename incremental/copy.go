package incremental

import "reflect"

// deepCopy returns a value that shares nothing that a caller could change with the original. The engine copies
// what it is given and what it hands out, so that no caller can corrupt it. Unexported fields are copied as they are.
func deepCopy[T any](original T) T {
	unshare(reflect.ValueOf(&original).Elem())
	return original
}

// unshare replaces all that a settable value points to with copies.
func unshare(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			if field.CanSet() {
				unshare(field)
			}
		}
	case reflect.Pointer:
		if !v.IsNil() {
			v.Set(copyOf(v.Elem()).Addr())
		}
	case reflect.Interface:
		if !v.IsNil() {
			v.Set(copyOf(v.Elem()))
		}
	case reflect.Slice:
		if !v.IsNil() {
			v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
			for i := range v.Len() {
				unshare(v.Index(i))
			}
		}
	case reflect.Map:
		if !v.IsNil() {
			fresh := reflect.MakeMapWithSize(v.Type(), v.Len())
			for key, value := range v.Seq2() {
				fresh.SetMapIndex(key, copyOf(value))
			}
			v.Set(fresh)
		}
	}
}

func copyOf(v reflect.Value) reflect.Value {
	fresh := reflect.New(v.Type()).Elem()
	fresh.Set(v)
	unshare(fresh)
	return fresh
}
