package page

import (
	"fmt"
	"html/template"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Option is one choice of a select or of a group of checkboxes.
type Option struct{ Value, Label string }

// funcs are the functions that templates can call. Labels are given translated: (t "Email").
//
//	{{t "Hello, %s" .Name}}                  translated text
//	{{csrf}}                                 the hidden fields that every posted form needs; it comes before the form's fields
//	{{field "email" LABEL KEY VALUE ...}}    a labelled control; see Field for the keys
//	{{button LABEL KEY VALUE ...}}           a submit button; keys kind (primary, secondary, danger, quiet), name, value, novalidate
//	{{alert KIND TEXT}}                      KIND is error, warning, success or info
//	{{badge KIND TEXT}}                      the same kinds, and neutral
//	{{empty TITLE TEXT}}                     an empty state
//	{{copy LABEL VALUE}}                     a value with a button that copies it
//	{{when TIME}}                            a time in the reader's zone (UTC without JavaScript), or a dash for none
//	{{options VALUE LABEL ...}}              a []Option
//	{{sentence TEXT}}                        a fault's message, translated and punctuated
//	{{script NAME}}                          adds pages/NAME.js, for a script that several pages share
//
// Tables, panels and the rest are classes, named in kit/style.css.
func (p *parsed) funcs() template.FuncMap {
	return template.FuncMap{
		"t":        func(text string, args ...any) string { return p.now.kit.T(p.now.Locale, text, args...) },
		"sentence": func(text string) string { return sentence(p.now.kit.T(p.now.Locale, text)) },
		"csrf":     p.beginForm,
		"field":    p.field,
		"button":   button,
		"alert":    func(kind, text string) (template.HTML, error) { return component("alert", Option{kind, text}) },
		"badge":    func(kind, text string) (template.HTML, error) { return component("badge", Option{kind, text}) },
		"empty":    func(title, text string) (template.HTML, error) { return component("empty", Option{text, title}) },
		"when":     func(at time.Time) (template.HTML, error) { return component("when", at.UTC()) },
		"options":  options,
		"script": func(name string) string {
			p.now.script += read(p.now.kit.files, "pages/"+name+".js")
			return ""
		},
		"copy": func(label, value string) (template.HTML, error) {
			p.now.needsHelpers = true
			return component("copy", struct{ Label, Value, Copy, Copied string }{label, value, p.now.t(Text("Copy")), p.now.t(Text("Copied"))})
		},
	}
}

// Field is a labelled control. In a template its keys are these names in lower case.
type Field struct {
	Name, Label string
	// Type is an input's type, or textarea, select, checkbox, or checkboxes for one box an Option.
	Type                                               string
	Value, Hint, Placeholder                           string
	Autocomplete, Inputmode, Accept                    string
	Required, Autofocus, Readonly, Checked, Monospaced bool
	Options                                            []Option
	// Values are the checkboxes that are ticked.
	Values []string
}

// Ticked reports whether one of a group of checkboxes is on.
func (f Field) Ticked(value string) bool { return slices.Contains(f.Values, value) }

// field takes a Field, or a name, a label and keys with values.
func (p *parsed) field(first any, rest ...any) (template.HTML, error) {
	f, whole := first.(Field)
	if !whole {
		err := assign(append([]any{"name", first, "label"}, rest...), map[string]any{
			"name": &f.Name, "label": &f.Label, "type": &f.Type, "value": &f.Value, "hint": &f.Hint, "placeholder": &f.Placeholder,
			"autocomplete": &f.Autocomplete, "inputmode": &f.Inputmode, "accept": &f.Accept, "required": &f.Required,
			"autofocus": &f.Autofocus, "readonly": &f.Readonly, "checked": &f.Checked, "monospaced": &f.Monospaced,
			"options": &f.Options, "values": &f.Values,
		})
		if err != nil {
			return "", err
		}
	}
	now, id := p.now, f.Name
	if now.ids[f.Name]++; now.ids[f.Name] > 1 {
		id = fmt.Sprintf("%s-%d", f.Name, now.ids[f.Name])
	}
	if f.Type == "password" {
		now.needsHelpers = true
	} else {
		now.fill(&f, id, !whole)
	}
	invalid := now.Fault != nil && now.Fault.Details["field"] == f.Name
	if invalid && now.Layout == Shell {
		// The console's rules name a field as the API does, and its reader sees only the label.
		if rest, named := strings.CutPrefix(now.Fault.Message, f.Name+" "); named {
			labelled := *now.Fault
			labelled.Message = f.Label + " " + rest
			now.Fault = &labelled
		}
	}
	return component("field", struct {
		Field
		ID, Show, Hide string
		Invalid        bool
	}{f, id, now.t(Text("Show")), now.t(Text("Hide")), invalid})
}

// keep shows what was posted. A browser sends nothing for an unticked box, so a form lists its boxes in "boxes".
func (f *Field) keep(form url.Values) {
	posted, ok := form[f.Name]
	if ok || slices.Contains(form["boxes"], f.Name) {
		f.Checked, f.Values = ok, posted
	}
	if ok && f.Type != "checkbox" {
		f.Value = posted[0]
	}
}

func button(label string, pairs ...any) (template.HTML, error) {
	b := struct {
		Label, Kind, Name, Value string
		NoValidate               bool
	}{Label: label, Kind: "primary"}
	err := assign(pairs, map[string]any{"kind": &b.Kind, "name": &b.Name, "value": &b.Value, "novalidate": &b.NoValidate})
	if err != nil {
		return "", err
	}
	return component("button", b)
}

// assign stores each key's value through the pointer of that name.
func assign(pairs []any, targets map[string]any) error {
	if len(pairs)%2 != 0 {
		return fmt.Errorf("key %v has no value", pairs[len(pairs)-1])
	}
	for pair := range slices.Chunk(pairs, 2) {
		ok := false
		switch target := targets[fmt.Sprint(pair[0])].(type) {
		case *string:
			*target, ok = fmt.Sprint(pair[1]), true
		case *bool:
			*target, ok = pair[1].(bool)
		case *[]Option:
			*target, ok = pair[1].([]Option)
		case *[]string:
			*target, ok = pair[1].([]string)
		}
		if !ok {
			return fmt.Errorf("key %v is unknown, or cannot be a %T", pair[0], pair[1])
		}
	}
	return nil
}

func options(pairs ...string) []Option {
	var list []Option
	for pair := range slices.Chunk(pairs, 2) {
		list = append(list, Option{pair[0], pair[len(pair)-1]})
	}
	return list
}

// sentence dresses a message, which starts in lower case and has no full stop, for a page.
func sentence(message string) string {
	first, size := utf8.DecodeRuneInString(message)
	if size == 0 {
		return ""
	}
	if !strings.ContainsAny(message[len(message)-1:], ".!?") {
		message += "."
	}
	return string(unicode.ToUpper(first)) + message[size:]
}
