package mail

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const maxButton = 60

// wording is a tenant's own words for one kind of mail in one language. An empty field is Foyer's.
type wording struct {
	store.Meta
	Words
}

var wordings = store.TenantKind[wording]("mail-wording")

// Locales lists the languages that mail is written in.
func Locales() []string { return []string{"en", "it"} }

func checkLocale(locale string) error {
	if !slices.Contains(Locales(), locale) {
		return fault.Field("locale", "must be en or it")
	}
	return nil
}

// Over fills the empty fields of w from base.
func (w Words) Over(base Words) Words {
	return Words{cmp.Or(w.Subject, base.Subject), cmp.Or(w.Body, base.Body), cmp.Or(w.Button, base.Button), cmp.Or(w.Note, base.Note)}
}

// Wording returns the words that the tenant's mail has now.
func (k *Kind) Wording(ctx context.Context, s store.Space, locale string) (Words, error) {
	if err := checkLocale(locale); err != nil {
		return Words{}, err
	}
	own, err := wordings.Get(ctx, s, store.Join(k.Name, locale))
	if own == nil {
		return k.Default(locale), err
	}
	return own.Over(k.Default(locale)), nil
}

// Reword stores the tenant's own words, and returns those that now apply. An empty field goes back to Foyer's.
func (k *Kind) Reword(ctx context.Context, s store.Space, locale string, w Words) (Words, error) {
	w, err := k.Check(w)
	if err := cmp.Or(checkLocale(locale), err); err != nil {
		return Words{}, err
	}
	id, base := store.Join(k.Name, locale), k.Default(locale)
	return w.Over(base), s.Update(ctx, func(tx *store.Tx) error {
		own, err := wordings.Get(ctx, s, id)
		if err != nil {
			return err
		}
		own = cmp.Or(own, &wording{})
		event := audit.Event{Type: "mail_template.updated", Target: audit.Target{Type: "mail_template", ID: id, Name: k.Label}}
		switch {
		case own.Over(base) == w.Over(base):
			return nil
		case w.Over(base) == base:
			event.Type = "mail_template.reset"
			wordings.Delete(tx, id, own)
		default:
			own.Words = w
			wordings.Put(tx, id, own)
		}
		return audit.Record(ctx, tx, event)
	})
}

// Check tidies a tenant's words, or names the field that is wrong.
func (k *Kind) Check(w Words) (Words, error) {
	var errs [4]error
	w.Subject, errs[0] = valid.Text("subject", w.Subject, maxSubject)
	w.Body, errs[1] = checkBody(w.Body)
	w.Button, errs[2] = valid.Text("button", w.Button, maxButton)
	w.Note, errs[3] = valid.Text("note", w.Note, maxParagraph)
	if w.Button != "" && k.English.Button == "" {
		return w, fault.Field("button", "must be empty, since this mail has no link")
	}
	return w, cmp.Or(cmp.Or(errs[:]...),
		k.checkNames("subject", w.Subject), k.checkNames("body", w.Body), k.checkNames("button", w.Button), k.checkNames("note", w.Note))
}

func checkBody(body string) (string, error) {
	paragraphs := emptyLine().Split(strings.TrimSpace(body), maxParagraphs+1)
	if len(paragraphs) > maxParagraphs {
		return "", fault.Field("body", "must have at most %d paragraphs", maxParagraphs)
	}
	for i, paragraph := range paragraphs {
		if utf8.RuneCountInString(paragraph) > maxParagraph {
			return "", fault.Field("body", "must have at most %d characters in a paragraph", maxParagraph)
		}
		var err error
		if paragraphs[i], err = valid.Text("body", strings.Join(strings.Fields(paragraph), " "), maxParagraph); err != nil {
			return "", err
		}
	}
	return strings.Join(paragraphs, "\n\n"), nil
}

func (k *Kind) checkNames(field, text string) error {
	for _, match := range placeholder().FindAllStringSubmatch(text, -1) {
		if !slices.Contains(k.Names(), match[1]) {
			return fault.Field(field, "names %s, and this mail has only {%s}", valid.Clip(match[0], 40), strings.Join(k.Names(), "}, {"))
		}
	}
	return nil
}

// reworded gives a queued message the tenant's own words.
func (m Message) reworded(ctx context.Context, s store.Space) (Message, error) {
	k, _ := KindNamed(m.Kind) // A mail of no kind, such as a test, is sent as it is.
	if k == nil || checkLocale(m.Lang) != nil {
		return m, nil
	}
	w, err := k.Wording(ctx, s, m.Lang)
	if err != nil {
		return m, err
	}
	return m.worded(w).clean()
}
