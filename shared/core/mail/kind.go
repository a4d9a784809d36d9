package mail

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/lazy"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

// Kind is one sort of mail, with Foyer's own wording for it. A tenant can replace the wording.
type Kind struct {
	// Name is stored, and is part of the API. Label names the mail in the console.
	Name, Label string
	// Placeholders are what the wording can name in braces, beside {brand}.
	Placeholders     []Placeholder
	English, Italian Words
	// HasCode says that the mail carries a code, so that a preview shows one.
	HasCode bool
	// Optional is for a mail that nobody waits for. See Message.Optional.
	Optional bool
}

// Words are the wording of a mail in one language. They are plain text.
type Words struct {
	Subject string `json:"subject"`
	// Body is paragraphs, with an empty line between them. One that comes out empty is left out.
	Body string `json:"body"`
	// Button labels the link. It is empty for a mail that has none.
	Button string `json:"button"`
	// Note is the small print.
	Note string `json:"note"`
}

// Placeholder is a value that differs from mail to mail.
type Placeholder struct {
	Name string
	// Sample stands for the value in a preview.
	Sample string
	// Instead is set for a name that a stranger can choose. Unless the value is a plain name, this is shown in its place.
	Instead Phrase
}

// Phrase is a text in both languages.
type Phrase struct{ English, Italian string }

// In picks the text for a locale.
func (p Phrase) In(locale string) string {
	if locale == "it" {
		return p.Italian
	}
	return p.English
}

// Letter is what differs between two mails of one Kind.
type Letter struct {
	To string
	// Locale is the tenant's if it is empty.
	Locale string
	// URL and Code are always shown, whatever the wording.
	URL, Code string
	// Values fill the Kind's Placeholders.
	Values  map[string]string
	Expires time.Time
}

// ErrNoKind is a name that no Kind has.
var ErrNoKind = fault.New(fault.NotFound, "there is no such kind of mail").WithCode("MAIL_KIND_NOT_FOUND")

var kinds []*Kind

// declare adds a Kind to those that a tenant can see and reword.
func declare(k Kind) *Kind {
	kinds = append(kinds, &k)
	return &k
}

// Kinds lists every sort of mail, by label.
func Kinds() []*Kind {
	return slices.SortedFunc(slices.Values(kinds), func(a, b *Kind) int { return cmp.Compare(a.Label, b.Label) })
}

// KindNamed returns a Kind, or ErrNoKind.
func KindNamed(name string) (*Kind, error) {
	if i := slices.IndexFunc(kinds, func(k *Kind) bool { return k.Name == name }); i >= 0 {
		return kinds[i], nil
	}
	return nil, ErrNoKind
}

// Default is Foyer's own wording.
func (k *Kind) Default(locale string) Words {
	if locale == "it" {
		return k.Italian
	}
	return k.English
}

// Names lists the placeholders that the wording can use.
func (k *Kind) Names() []string {
	names := []string{"brand"}
	for _, p := range k.Placeholders {
		names = append(names, p.Name)
	}
	return names
}

// Message is the mail, for Queue. It has Foyer's wording: the tenant's is read
// when the mail is sent, so that it costs the request nothing.
func (k *Kind) Message(t *tenant.Tenant, l Letter) Message {
	m := Message{
		To: l.To, Kind: k.Name, Lang: cmp.Or(l.Locale, t.Locale, "en"), Code: l.Code, Link: Link{URL: l.URL}, Expires: l.Expires, Optional: k.Optional,
		Brand: cmp.Or(t.Branding.Title, t.Name), Logo: t.Branding.Logo, Colour: t.Branding.PrimaryColor,
	}
	m.Values = map[string]string{"brand": valid.Clip(m.Brand, maxBrand)}
	for _, p := range k.Placeholders {
		value := valid.Clip(l.Values[p.Name], maxParagraph)
		if p.Instead != (Phrase{}) {
			value = cmp.Or(quoted(value), p.Instead.In(m.Lang))
		}
		m.Values[p.Name] = value
	}
	return m.worded(k.Default(m.Lang))
}

// Sample is the mail with made-up values, for a preview or a test. Its link leads only to the given page.
func (k *Kind) Sample(t *tenant.Tenant, to, locale, url string, w Words) Message {
	l := Letter{To: to, Locale: locale, Values: map[string]string{}}
	for _, p := range k.Placeholders {
		l.Values[p.Name] = p.Sample
	}
	if k.English.Button != "" {
		l.URL = url
	}
	if k.HasCode {
		l.Code = "123456"
	}
	m := k.Message(t, l).worded(w)
	m.Kind, m.Optional = "", false // So the stored wording does not replace w.
	return m
}

var (
	placeholder = lazy.Regexp(`\{(\w+)\}`)
	emptyLine   = lazy.Regexp(`\n\s*\n`)
)

// worded fills in the wording. It makes one pass, so a value that looks like a placeholder stays text.
func (m Message) worded(w Words) Message {
	fill := func(text string) string {
		return valid.Clip(placeholder().ReplaceAllStringFunc(text, func(name string) string { return m.Values[strings.Trim(name, "{}")] }), maxParagraph)
	}
	m.Subject, m.Link.Label, m.Note, m.Body = fill(w.Subject), fill(w.Button), fill(w.Note), nil
	for _, paragraph := range emptyLine().Split(w.Body, -1) {
		if paragraph = fill(paragraph); paragraph != "" {
			m.Body = append(m.Body, paragraph)
		}
	}
	return m
}
