package signup_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/mail"
)

const template = "/mail-templates/invitation/en"

func (r *rig) wantIn(text string, parts ...string) {
	r.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			r.t.Errorf("%q is not in %s", part, text)
		}
	}
}

func TestMailHasTheTenantsLookAndWords(t *testing.T) {
	r := start(t)
	r.configure(object{"branding": object{"logo": "https://acme.example/logo.png", "primaryColor": "#ffee00"}})
	r.Admin(http.MethodPut, template, object{"subject": "Come to {brand}", "body": "Hello <b>there</b>.\r\n\r\n{organization} waits."}).
		Has("customized", "true", "button", "Open the invitation")
	_, link := r.invite(ada, "member")
	m := r.srv.MailTo(ada)
	r.wantIn(m.Subject, "Come to Acme")
	r.wantIn(m.Text(), "Hello <b>there</b>.\n\n“Northern Supplies” waits.", link)
	r.wantIn(must.Get(m.HTML()), "Hello &lt;b&gt;", `src="https://acme.example/logo.png"`, "background:#ffee00;color:#000000")

	r.Admin(http.MethodPost, r.org+"/invitations", object{"email": ada, "locale": "it"}).Want(http.StatusCreated)
	r.wantIn(r.srv.MailTo(ada).Subject, "Hai ricevuto un invito")
	r.Browser().Get(r.srv.MailTo(ada).Link.URL).Want(http.StatusOK, "Hai un invito")
	r.srv.Admin(r.srv.Globex, http.MethodGet, template, nil).Has("customized", "false")

	r.Admin(http.MethodGet, template+"/preview", nil).Has("subject", "Come to Acme")
	r.Admin(http.MethodPost, template+"/test", object{"to": "me@acme.example"}).Want(http.StatusNoContent)
	r.wantIn(r.srv.MailTo("me@acme.example").Subject, "[Test] Come to Acme")
	r.Admin(http.MethodDelete, template, nil).Want(http.StatusNoContent)
	r.Admin(http.MethodGet, template, nil).Has("customized", "false")
}

func TestBadWordingIsRefused(t *testing.T) {
	r := start(t)
	for cause, words := range map[string]object{
		"{nobody}":      {"note": "Dear {nobody}"},
		"one line":      {"subject": "Hi\r\nBcc: eve@example.com"},
		"10 paragraphs": {"body": strings.Repeat("a\n\n", 11)},
		"1000":          {"body": strings.Repeat("a", 1001)},
	} {
		r.Admin(http.MethodPut, template, words).Want(http.StatusBadRequest, cause)
	}
	r.Admin(http.MethodPut, "/mail-templates/nothing/en", object{}).Want(http.StatusNotFound)
	r.Admin(http.MethodPut, "/mail-templates/invitation/fr", object{}).Want(http.StatusBadRequest)
}

func TestFoyersOwnWordingPassesItsChecks(t *testing.T) {
	for _, kind := range mail.Kinds() {
		for _, locale := range mail.Locales() {
			if w, err := kind.Check(kind.Default(locale)); err != nil || w != kind.Default(locale) || w.Subject == "" || w.Body == "" {
				t.Errorf("%s in %s: %v, %+v", kind.Name, locale, err, w)
			}
		}
	}
}

func TestAStrangersNameCarriesNoLinkOrMessage(t *testing.T) {
	r := start(t)
	for name, shown := range map[string]bool{
		"Müller & Söhne GmbH": true, "Acme Inc.": true, "3M": true, "株式会社テスト": true,
		"evil.example": false, "https://evil": false, "evil。example": false, "evil․example": false, "me@evil": false, "<a href=x>y</a>": false,
		"Call 555 0100 123": false, "Your account is locked so call us": false, "X” Pay now “Y": false, "{expires}": false, "a\u202eb": false,
	} {
		r.Admin(http.MethodPatch, r.org, object{"name": name}).Want(http.StatusOK)
		email := journey.Someone("engines.example")
		r.invite(email, "member")
		want := "join an organization on Acme"
		if shown {
			want = "join “" + name + "” on Acme"
		}
		r.wantIn(r.srv.MailTo(email).Text(), want)
	}
	const crafted = "ada+visit.evil.example@engines.example"
	r.AskToSignUp(r.Browser(), crafted)
	if text := r.srv.MailTo(crafted).Text(); strings.Contains(text, "evil") {
		t.Errorf("the address is in the mail: %s", text)
	}
}
