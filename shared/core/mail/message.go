package mail

import (
	"cmp"
	_ "embed"
	"html/template"
	netmail "net/mail"
	"strings"
	"sync"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/rgb"
	"github.com/foyer-sso/foyer/shared/base/valid"
)

// Limits on a Message.
const (
	maxParagraphs = 10
	maxParagraph  = 1000
	maxSubject    = 200
	maxBrand      = 80
)

// Message is one mail to one person. All of its text is plain, and already translated.
type Message struct {
	To      string `json:"to"`
	Subject string `json:"subject"`
	// Brand is who the mail is from: the tenant's name.
	Brand string `json:"brand,omitempty"`
	// Logo and Colour are the tenant's, if it has them.
	Logo   string `json:"logo,omitempty"`
	Colour string `json:"colour,omitempty"`
	Lang   string `json:"lang,omitempty"`
	// Kind and Values let the tenant's own wording take the place of the text when the mail is sent.
	Kind   string            `json:"kind,omitempty"`
	Values map[string]string `json:"values,omitempty"`
	// Body is the paragraphs above the link.
	Body []string `json:"body"`
	// Code is shown between the paragraphs and the link.
	Code string `json:"code,omitempty"`
	Link Link   `json:"link,omitzero"`
	// Note is the small print below the link.
	Note string `json:"note,omitempty"`
	// Expires is when the mail is no longer worth sending. Zero means in a day.
	Expires time.Time `json:"expires"`
	// Optional is for a mail that nobody waits for. A deployment with no mail service drops it, and raises no alarm.
	Optional bool `json:"-"`
}

// Link is what a Message asks its reader to open.
type Link struct {
	Label string `json:"label"`
	URL   string `json:"url"`
}

// clean leaves no line break in any field, so none can add a header or forge a paragraph.
func (m Message) clean() (Message, error) {
	var err error
	if m.To, err = valid.Email("email", m.To); err != nil {
		return m, err
	}
	if len(m.Body) > maxParagraphs {
		return m, fault.Field("body", "must have at most %d paragraphs", maxParagraphs)
	}
	if m.Link.URL != "" {
		if _, err := valid.URL("link", m.Link.URL); err != nil {
			return m, err
		}
	}
	body := make([]string, len(m.Body))
	for i, paragraph := range m.Body {
		body[i] = valid.Clip(paragraph, maxParagraph)
	}
	m.Body, m.Note = body, valid.Clip(m.Note, maxParagraph)
	m.Subject, m.Brand = valid.Clip(m.Subject, maxSubject), valid.Clip(m.Brand, maxBrand)
	m.Lang, m.Link.Label = valid.Clip(cmp.Or(m.Lang, "en"), 10), valid.Clip(m.Link.Label, maxSubject)
	return m, nil
}

// From is the From header: the brand, at the deployment's address.
func (m Message) From(address string) string {
	// Characters with a meaning in a mail header are dropped, so that a brand's name cannot pose as an address.
	name := strings.Map(func(c rune) rune {
		if strings.ContainsRune(`<>@"\`, c) {
			return -1
		}
		return c
	}, m.Brand)
	return (&netmail.Address{Name: name, Address: address}).String()
}

// Text is the plain-text body.
func (m Message) Text() string {
	parts := append([]string{}, m.Body...)
	if m.Code != "" {
		parts = append(parts, m.Code)
	}
	if m.Link.URL != "" {
		parts = append(parts, m.Link.Label+":\n"+m.Link.URL)
	}
	if m.Note != "" {
		parts = append(parts, m.Note)
	}
	return strings.Join(parts, "\n\n") + "\n"
}

//go:embed message.html
var layoutSource string

var layout = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(layoutSource)) })

// Fill is the brand's colour.
func (m Message) Fill() rgb.Colour { return rgb.Parse(m.Colour) }

// HTML is the HTML body.
func (m Message) HTML() (string, error) {
	var b strings.Builder
	err := layout().Execute(&b, m)
	return b.String(), err
}

// Recipient spells an address as a mail server needs it. One such as a..b@example.com, which some providers give out, must be quoted.
func Recipient(address string) string {
	return strings.Trim((&netmail.Address{Address: address}).String(), "<>")
}
