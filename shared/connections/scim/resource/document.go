package resource

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/foyer-sso/foyer/shared/base/fault"
)

// Limits on a Document.
const (
	maxText     = 1024
	maxValues   = 20
	maxDocument = 16 << 10
	// MaxMembers bounds the members that one request lists.
	MaxMembers = 10_000
)

// Document is a resource, or a complex value in one, in the shape that its schema gives:
// names are spelled as there, and a value is a string, a bool, a Document or a []any of Documents.
type Document = map[string]any

func (t *Type) check(doc Document) error {
	if doc[t.Key()] == nil {
		return fault.Field(t.Key(), "is required")
	}
	rest := maps.Clone(doc)
	delete(rest, Members)
	for name := range rest {
		if len(Values(rest, name)) > maxValues {
			return fault.Field(name, "must have at most %d values", maxValues)
		}
	}
	data, err := json.Marshal(rest)
	if len(data) > maxDocument {
		return InvalidValue.Errorf("a %s must be at most %d KiB", t.Name, maxDocument>>10)
	}
	return err
}

// value converts what a client sent for the attribute. It is nil if that means "no value".
func (a *Attribute) value(sent any) (any, error) {
	if !a.MultiValued {
		return a.single(a.unwrap(sent))
	}
	if sent == nil {
		return nil, nil
	}
	values, isList := sent.([]any)
	if !isList {
		values = []any{sent}
	}
	limit := maxValues
	if a.Name == Members {
		limit = MaxMembers
	}
	if len(values) > limit {
		return nil, fault.Field(a.Name, "must have at most %d values", limit)
	}
	converted := make([]any, 0, len(values))
	for _, v := range values {
		v, err := a.single(v)
		if err != nil {
			return nil, err
		}
		if v != nil {
			converted = append(converted, v)
		}
	}
	return converted, nil
}

func (a *Attribute) single(sent any) (any, error) {
	if sent == nil {
		return nil, nil
	}
	switch a.Type {
	case typeComplex:
		object, ok := sent.(Document)
		if text, isText := sent.(string); isText && a.sub("value") != nil {
			object, ok = Document{"value": text}, true // Entra sends a manager as a bare id.
		}
		if !ok {
			return nil, fault.Field(a.Name, "must be an object")
		}
		doc, err := a.object(object)
		return doc, a.qualify(err)
	case typeBoolean:
		if b, ok := boolean(sent); ok {
			return b, nil
		}
		return nil, fault.Field(a.Name, "must be true or false")
	default:
		return a.text(sent)
	}
}

// qualify gives a sub-attribute's error its whole path: many attributes have a value and a type.
func (a *Attribute) qualify(err error) error {
	if err == nil || a.Name == "" || strings.HasPrefix(a.Name, "urn:") {
		return err
	}
	e := fault.From(err)
	sub := e.Details["field"]
	return fault.Field(a.Name+"."+sub, "%s", strings.TrimPrefix(e.Message, sub+" "))
}

// object keeps a null as nil, because in a PATCH it clears the sub-attribute.
func (a *Attribute) object(sent Document) (Document, error) {
	doc := Document{}
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		sub := a.sub(name)
		if sub == nil || sub.Mutability == readOnly {
			continue
		}
		if _, twice := doc[sub.Name]; twice {
			return nil, fault.Field(sub.Name, "is given twice")
		}
		v, err := sub.value(sent[name])
		if err != nil {
			return nil, err
		}
		doc[sub.Name] = v
	}
	return doc, nil
}

func (a *Attribute) text(sent any) (any, error) {
	text, ok := sent.(string)
	// An employee number may come as a number. Beyond 2^53 its digits are already lost.
	if n, isNumber := sent.(float64); isNumber && max(n, -n) < 1<<53 {
		text, ok = strconv.FormatFloat(n, 'f', -1, 64), true
	}
	text = strings.TrimSpace(text)
	switch {
	case !ok:
		return nil, fault.Field(a.Name, "must be a string")
	case utf8.RuneCountInString(text) > maxText:
		return nil, fault.Field(a.Name, "must be at most %d characters", maxText)
	case text == "":
		return nil, nil
	}
	return text, nil
}

// boolean also reads Entra's "True" and "False", and the 1 and 0 of a database's column.
func boolean(sent any) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(fmt.Sprint(sent))) {
	case "true", "1":
		return true, true
	case "false", "0":
		return false, true
	}
	return false, false
}

// tidy removes nulls, empty lists and empty objects, which all mean "unassigned" (RFC 7643, 2.5).
// It reports whether nothing is left.
func tidy(doc Document) bool {
	for name, v := range doc {
		empty := v == nil
		switch v := v.(type) {
		case Document:
			empty = tidy(v)
		case []any:
			v = slices.DeleteFunc(v, func(e any) bool { return tidy(object(e)) })
			doc[name], empty = v, len(v) == 0
		}
		if empty {
			delete(doc, name)
		}
	}
	return len(doc) == 0
}

func object(v any) Document {
	doc, _ := v.(Document)
	return doc
}

// Text returns the string at a path of attribute names, or "".
func Text(doc Document, path ...string) string {
	for _, name := range path[:len(path)-1] {
		doc = object(doc[name])
	}
	text, _ := doc[path[len(path)-1]].(string)
	return text
}

// Values returns the values of a multi-valued attribute.
func Values(doc Document, name string) []Document {
	values, _ := doc[name].([]any)
	docs := make([]Document, len(values))
	for i, v := range values {
		docs[i] = object(v)
	}
	return docs
}

// Texts returns the "value" of each value of a multi-valued attribute.
func Texts(doc Document, name string) []string {
	var all []string
	for _, v := range Values(doc, name) {
		if text := Text(v, "value"); text != "" {
			all = append(all, text)
		}
	}
	return all
}

func clone(doc Document) Document {
	copied := make(Document, len(doc))
	for name, v := range doc {
		switch v := v.(type) {
		case Document:
			copied[name] = clone(v)
		case []any:
			values := make([]any, len(v))
			for i := range v {
				values[i] = clone(object(v[i]))
			}
			copied[name] = values
		default:
			copied[name] = v
		}
	}
	return copied
}

// With returns a copy of doc in which one attribute has another value.
func With(doc Document, name string, value any) Document {
	doc = maps.Clone(doc)
	doc[name] = value
	return doc
}
