package matrix

import (
	"reflect"
	"strconv"
	"testing"
)

// fill gives everything under v a value of its own. The flags take theirs from the bits of a number.
func fill(t *testing.T, v reflect.Value, count *int, flags *uint) {
	switch *count += 37; v.Kind() {
	case reflect.String:
		v.SetString(strconv.Itoa(*count))
	case reflect.Int, reflect.Int32:
		v.SetInt(int64(*count - 1000))
	case reflect.Float64:
		v.SetFloat(float64(*count) / 3)
	case reflect.Bool:
		v.SetBool(*flags&1 == 1)
		*flags >>= 1
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(t, v.Index(0), count, flags)
		fill(t, v.Index(1), count, flags)
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				fill(t, value, count, flags)
			}
		}
	default:
		t.Fatalf("the codec's test can't fill a %s", v.Type())
	}
}

// A field that the codec left out would quietly be zero in every stored policy.
func TestTheCodecKeepsEveryField(t *testing.T) {
	for _, flags := range []uint{0x5555_5555, 0xaaaa_aaaa} {
		written, read := Policy{table: &table{}}, Policy{table: &table{}}
		count := 0
		fill(t, reflect.ValueOf(&written).Elem(), &count, &flags)
		fill(t, reflect.ValueOf(written.table).Elem(), &count, &flags)
		var writer codec
		writer.policy(&written)
		encoded := writer.encoded()
		reader := decoding(encoded)
		if reader.policy(&read); !reader.finished() || !reflect.DeepEqual(written, read) {
			t.Fatalf("wrote %+v\nread %+v", written, read)
		}
		for end := range encoded {
			cut := decoding(encoded[:end])
			if cut.policy(&Policy{table: &table{}}); cut.finished() {
				t.Fatalf("the first %d bytes were read as a whole policy", end)
			}
		}
	}
}
