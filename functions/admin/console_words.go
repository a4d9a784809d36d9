package admin

import (
	"cmp"
	"io/fs"
	"strings"
	"sync"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/lazy"
	"github.com/foyer-sso/foyer/shared/manage"
)

// The rules name a field as the API does, and a record by its id. The console's reader has seen only labels and names.
var (
	fieldInTemplate = lazy.Regexp(`\{\{field "([a-z]+[A-Z_.][\w.]*)" "([^"]+)"`)
	// nameInMessage also matches what is quoted, so that a value which the user typed is left alone.
	nameInMessage = lazy.Regexp(`"[^"]*"|[\w@/:=.-]*\w`)
	idInMessage   = lazy.Regexp(`\b(?:[a-z]+_\w{16,}|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\b`)
	wordBreak     = lazy.Regexp(`([a-z])(?:[_.]|([A-Z]))`)
)

// labels gives the label of each field whose name is not a plain word. They are read from the forms themselves.
var labels = sync.OnceValue(func() map[string]string {
	all := map[string]string{
		// The form draws these in a loop.
		"attributeMapping.subject": "Subject claim", "attributeMapping.email": "Email claim", "attributeMapping.name": "Full name claim",
		"attributeMapping.firstName": "First name claim", "attributeMapping.lastName": "Last name claim",
	}
	files, _ := fs.Glob(pages, "pages/*.html") // Only a malformed pattern fails.
	for _, file := range files {
		text, _ := fs.ReadFile(pages, file) // It is embedded.
		for _, match := range fieldInTemplate().FindAllStringSubmatch(string(text), -1) {
			all[match[1]] = match[2]
		}
	}
	return all
})

// Plain puts the forms' labels in place of the API's names for their fields.
func (*visit) Plain(message string) string {
	return nameInMessage().ReplaceAllStringFunc(message, func(name string) string {
		if label, known := labels()[name]; known {
			return "“" + label + "”"
		}
		return name
	})
}

// Setting names a field of the API for a reader.
func (v *visit) Setting(name string) string {
	plain := map[string]string{"id": "ID", "domains": "Email domains", "enforce": "Require single sign-on"}
	return cmp.Or(labels()[name], plain[name], v.Noun(strings.ToLower(wordBreak().ReplaceAllString(name, "$1 $2"))))
}

// inFormsWords rewords a refusal for the console.
func (v *visit) inFormsWords(err error) error {
	refusal := *fault.From(err)
	subject, rest := "", refusal.Message
	if field := refusal.Details["field"]; field != "" && strings.HasPrefix(rest, field+" ") {
		subject, rest = field, strings.TrimPrefix(rest, field)
		// The page kit labels a field that the form has.
		if !v.r.PostForm.Has(field) {
			subject = v.Setting(field)
		}
	}
	reworded := subject + v.withNames(v.Plain(rest))
	if reworded == refusal.Message {
		return err
	}
	refusal.Message = reworded
	return &refusal
}

// withNames replaces the ids of connections and organizations. If they cannot be read, the ids stay.
func (v *visit) withNames(message string) string {
	ids := distinct(idInMessage().FindAllString(message, -1))
	if len(ids) == 0 || v.Tenant == nil {
		return message
	}
	names, _ := v.organizationNames(ids)
	connections, _ := manage.GetConnections(v, v.actor, ids)
	for _, c := range connections {
		names[c.ID] = c.Name
	}
	for id, name := range names {
		message = strings.ReplaceAll(message, id, "“"+name+"”")
	}
	return message
}
