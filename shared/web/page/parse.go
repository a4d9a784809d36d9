package page

import (
	"html/template"
	"io/fs"
	"slices"
	"strings"
	"sync"
)

// Parsing templates is the largest part of a cold start that shows a page. So each is parsed only when something needs it.

// onDemand makes each value when its name is first asked for.
type onDemand[T any] struct {
	makers sync.Map // Maps a name to a func() (T, error).
}

func (d *onDemand[T]) get(name string, build func(string) (T, error)) (T, error) {
	once, ok := d.makers.Load(name)
	if !ok {
		once, _ = d.makers.LoadOrStore(name, sync.OnceValues(func() (T, error) { return build(name) }))
	}
	return once.(func() (T, error))()
}

// components are the templates in kit/components. They read nothing but their data, so all pages share them.
var components onDemand[*template.Template]

func component(name string, data any) (template.HTML, error) {
	t, err := components.get(name, parseComponent)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = t.Execute(&out, data)
	return template.HTML(out.String()), err //nolint:gosec // A template has escaped it.
}

func parseComponent(name string) (*template.Template, error) {
	return template.New(name).Parse(strings.TrimSpace(read(kitFiles, "kit/components/"+name+".html")))
}

// source is a template's file.
type source struct{ name, text string }

func (k *Kit) parse(name string) (*parsed, error) {
	files, path := k.files, "pages/"+name+".html"
	if name == errorPage {
		files, path = kitFiles, "kit/problem.html"
	}
	text, err := fs.ReadFile(files, path)
	if err != nil {
		return nil, err
	}
	layout, body := source{"layout.html", read(kitFiles, "kit/layout.html")}, source{name + ".html", string(text)}
	p := &parsed{script: read(k.files, "pages/"+name+".js")}
	p.templates = template.New("").Funcs(p.funcs())
	// A later file's {{define}} replaces an earlier one's.
	for _, s := range slices.Concat([]source{layout}, partsFor(files, layout.text+body.text), []source{body}) {
		if _, err := p.templates.New(s.name).Parse(s.text); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// partsFor returns the parts that define a template which the text names, and the parts that those need in turn.
func partsFor(files fs.FS, text string) []source {
	names, _ := fs.Glob(files, "pages/*.part.html") // Only a malformed pattern fails.
	parts := make([]source, len(names))
	for i, name := range names {
		parts[i] = source{name, read(files, name)}
	}
	needed := map[string]bool{}
	for grown := true; grown; {
		grown = false
		for _, part := range parts {
			if !needed[part.name] && part.definesAnyOf(text) {
				needed[part.name], text, grown = true, text+part.text, true
			}
		}
	}
	return slices.DeleteFunc(parts, func(part source) bool { return !needed[part.name] })
}

// definesAnyOf reports whether the text has, in quotes, the name of a template that the file defines.
func (s source) definesAnyOf(text string) bool {
	return slices.ContainsFunc(strings.Split(s.text, `define "`)[1:], func(definition string) bool {
		name, _, _ := strings.Cut(definition, `"`)
		return strings.Contains(text, `"`+name+`"`)
	})
}

// read returns "" for an optional file that is not there.
func read(files fs.FS, name string) string {
	text, _ := fs.ReadFile(files, name)
	return string(text)
}
