package userfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const between = " \t\n,"

// member is one key of a JSON object, with its value.
type member struct {
	key   string
	value json.RawMessage
}

// object keeps a repeated key, because a map would let one of two passwords win silently.
type object []member

func (o object) get(key string) json.RawMessage {
	if i := slices.IndexFunc(o, func(m member) bool { return m.key == key }); i >= 0 {
		return o[i].value
	}
	return nil
}

// text returns a key's value if it is a single one.
func (o object) text(key string) string { return scalar(o.get(key)) }

func (o object) without(keys ...string) object {
	return slices.DeleteFunc(slices.Clone(o), func(m member) bool { return slices.Contains(keys, m.key) })
}

func scalar(value json.RawMessage) string {
	var text string
	if len(value) == 0 || value[0] == '{' || value[0] == '[' || json.Unmarshal(value, &text) == nil {
		return text
	}
	return string(value)
}

// readObject reads the object that text starts with, and says how long it is.
// With seekUsers it stops early, and sets holdsUsers, just inside a list of users.
func readObject(text []byte, seekUsers bool) (o object, length int, holdsUsers bool, err error) {
	d := json.NewDecoder(bytes.NewReader(text))
	if open, err := d.Token(); open != json.Delim('{') {
		return nil, 0, false, cmp.Or(err, errors.New("not an object"))
	}
	for d.More() {
		key, err := d.Token()
		if err != nil {
			return nil, 0, false, err
		}
		m := member{key: fmt.Sprint(key)}
		rest := bytes.TrimLeft(text[d.InputOffset():], " \t\n:")
		if seekUsers && strings.EqualFold(m.key, "users") && bytes.HasPrefix(rest, []byte("[")) {
			return o, len(text) - len(rest) + 1, true, nil
		}
		if err := d.Decode(&m.value); err != nil {
			return nil, 0, false, err
		}
		o = append(o, m)
	}
	_, err = d.Token()
	return o, int(d.InputOffset()), false, err
}

// inner returns the members of a value that is an object, or none.
func inner(value []byte) object {
	o, _, _, _ := readObject(value, false)
	return o
}

func elements(value json.RawMessage) (list []json.RawMessage) {
	_ = json.Unmarshal(value, &list) // What is no list has no elements.
	return list
}

// jsonReader takes users one a line, in arrays, or in the list "users" of an object such as a Keycloak realm.
type jsonReader struct {
	*File
	*cursor
	realm string
	depth int
}

func (f *File) readJSON(c *cursor) error {
	r := &jsonReader{File: f, cursor: c}
	for r.skipAny(between) != 0 {
		if err := r.value(); err != nil {
			return err
		}
	}
	return nil
}

// list reads up to the end of an array that has been opened.
func (r *jsonReader) list() error {
	const maxDepth = 4
	if r.depth++; r.depth > maxDepth {
		return fmt.Errorf("line %d: the lists are nested too deeply to be users", r.line)
	}
	for {
		switch r.skipAny(between) {
		case 0:
			return errors.New("the file starts a JSON array and does not end it: it may be cut short")
		case ']':
			r.skip(1)
			r.depth--
			return nil
		}
		if err := r.value(); err != nil {
			return err
		}
	}
}

func (r *jsonReader) value() error {
	text, line := r.window(), r.line
	if r.rows.err != nil {
		return r.rows.err
	}
	if text[0] == '[' {
		r.skip(1)
		return r.list()
	}
	o, length, holdsUsers, err := readObject(text, true)
	switch {
	case holdsUsers:
		r.skip(length)
		return r.wrapper(o)
	case err == nil:
		r.skip(length)
		return r.addObject(line, o, r.realm != "")
	case text[0] != '{' && r.takeValue() != nil:
		r.rows.reject(line, "is not a JSON object")
		return nil
	case !r.atEnd() && (errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF)):
		return fmt.Errorf("the object that starts on line %d has more than %d MiB beside its users", line, maxValue>>20)
	}
	first := r.restOfLine()
	if trim(string(first)) == "{" {
		// There is no telling where the next object starts.
		return fmt.Errorf("the object that starts on line %d is not valid JSON", line)
	}
	r.rows.reject(line, "is not valid JSON")
	r.skip(len(first))
	return nil
}

// takeValue returns nil, and takes nothing, if no valid value comes next.
func (r *jsonReader) takeValue() (value json.RawMessage) {
	if json.NewDecoder(bytes.NewReader(r.window())).Decode(&value) != nil {
		return nil
	}
	r.skip(len(value))
	return value
}

// wrapper reads the users that an object holds, and passes over the rest of it.
func (r *jsonReader) wrapper(before object) error {
	if err := r.enter(before.text("realm")); err != nil {
		return err
	}
	if err := r.list(); err != nil {
		return err
	}
	for r.skipAny(between) != '}' {
		key := r.takeValue()
		r.skipAny(" \t\n:")
		value := r.takeValue()
		if key == nil || value == nil {
			return fmt.Errorf("line %d, after the users, is not valid JSON, or starts a value of more than %d MiB", r.line, maxValue>>20)
		}
		if scalar(key) == "realm" {
			if err := r.enter(scalar(value)); err != nil {
				return err
			}
		}
	}
	r.skip(1)
	return nil
}

// enter refuses a second realm, since an export of them all includes the administrators' own.
func (r *jsonReader) enter(realm string) error {
	if r.realm != "" && realm != "" && realm != r.realm {
		return fmt.Errorf("the file has the realms %q and %q: export one at a time, with --realm", r.realm, realm)
	}
	r.realm = cmp.Or(realm, r.realm)
	return nil
}

// flatten names what an object holds by its path, as in profile.email.
func flatten(prefix string, o object) (fields []field) {
	for _, m := range o {
		fields = append(fields, flattenValue(prefix+m.key, m.value)...)
	}
	return fields
}

func flattenValue(path string, value json.RawMessage) []field {
	const maxDepth = 6
	if len(value) == 0 || string(value) == "null" {
		return []field{{name: path, value: null}}
	}
	if value[0] != '{' && value[0] != '[' {
		return []field{{name: path, value: scalar(value)}}
	}
	fields := []field{{name: path, nested: true}}
	if strings.Count(path, ".") >= maxDepth {
		return fields
	}
	for _, element := range elements(value) {
		fields = append(fields, flattenValue(path+".", element)...)
	}
	return append(fields, flatten(strings.TrimSuffix(path, ".")+".", inner(value))...)
}
