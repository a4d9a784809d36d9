package page

import (
	"bytes"
	"cmp"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
)

// forms gathers what each form of one rendering is drawn for.
type forms struct {
	// marker stands in for a form's web.Drawn until all of its fields have been rendered.
	marker   string
	controls [][]web.Control
}

// Change is a field that someone else has changed since the form was drawn.
type Change struct{ Label, Value string }

// beginForm is {{csrf}}. The fields that follow belong to its form.
func (p *parsed) beginForm() (template.HTML, error) {
	f := &p.now.forms
	if f.marker == "" {
		f.marker = secret.ID("")
	}
	f.controls = append(f.controls, nil)
	return component("csrf", struct{ Token, Drawn string }{p.now.csrf(), f.placeholder(len(f.controls) - 1)})
}

func (f *forms) placeholder(form int) string { return f.marker + "-" + strconv.Itoa(form) + "-" }

// finishForms puts each form's web.Drawn in the document.
func (now *rendering) finishForms(document []byte) []byte {
	if len(now.forms.controls) == 0 {
		return document
	}
	drawn := now.visit.Draw(now.request, now.Err)
	var out bytes.Buffer
	for i, part := range bytes.Split(document, []byte(now.forms.marker+"-")) {
		if i > 0 {
			number, rest, _ := bytes.Cut(part, []byte("-"))
			form, _ := strconv.Atoi(string(number)) // placeholder wrote it.
			drawn.Controls, part = now.forms.controls[form], rest
			out.WriteString(drawn.Encode())
		}
		out.Write(part)
	}
	return out.Bytes()
}

// fill notes the value that a field is drawn with. After a refusal it shows what was typed, if refill is set.
//
// If the record has changed, a field that the user left alone shows its new value, so that
// sending the form again undoes nobody's work.
func (now *rendering) fill(f *Field, id string, refill bool) {
	control := web.Control{ID: id, Name: f.Name, Label: f.Label, Digest: f.digest()}
	typed := *f
	if now.Fault != nil && refill {
		typed.keep(now.request.PostForm)
	}
	posted := now.visit.Posted.Controls
	at := slices.IndexFunc(posted, func(c web.Control) bool { return c.ID == id })
	switch stale := store.IsStale(now.Err); {
	case stale && at < 0: // It is of another form.
		typed = *f
	case stale && posted[at].Digest != control.Digest:
		now.Changes = append(now.Changes, Change{f.Label, now.describe(f)})
		if typed.digest() == posted[at].Digest {
			typed = *f
		}
	case !stale && now.Fault != nil && at >= 0:
		control.Digest = posted[at].Digest
	}
	*f = typed
	if last := len(now.forms.controls) - 1; last >= 0 && now.visit.Private {
		now.forms.controls[last] = append(now.forms.controls[last], control)
	}
}

// digest is of what a browser would post for the field.
func (f *Field) digest() string {
	var values []string
	switch {
	case f.Type == "checkbox" && f.Checked:
		values = []string{cmp.Or(f.Value, "true")}
	case f.Type == "checkbox":
	case len(f.Options) == 0:
		values = []string{f.Value}
	default:
		for _, o := range f.chosen() {
			values = append(values, o.Value)
		}
	}
	return web.Digest(values)
}

// chosen returns the options that are ticked, or the one that a select shows.
func (f *Field) chosen() []Option {
	if f.Type == "checkboxes" {
		return slices.DeleteFunc(slices.Clone(f.Options), func(o Option) bool { return !f.Ticked(o.Value) })
	}
	at := max(0, slices.IndexFunc(f.Options, func(o Option) bool { return o.Value == f.Value }))
	return f.Options[at : at+1]
}

// describe words a field's value for a reader.
func (now *rendering) describe(f *Field) string {
	value := f.Value
	switch {
	case f.Type == "checkbox" && f.Checked:
		return now.kit.T(now.Locale, "ticked")
	case f.Type == "checkbox":
		return now.kit.T(now.Locale, "not ticked")
	case len(f.Options) > 0:
		var labels []string
		for _, o := range f.chosen() {
			labels = append(labels, o.Label)
		}
		value = strings.Join(labels, ", ")
	}
	if value == "" {
		return now.kit.T(now.Locale, "empty")
	}
	return value
}
