package auth

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// mailStep is the pages on which someone proves a mailbox: one takes the code, and one confirms the link.
// Route GET and POST of the purpose's Path to serve.
type mailStep[P any] struct {
	purpose mailproof.Purpose[P]
	// start is the page that asks for a new mail.
	start string
	// title and button are those of the page that the link opens.
	title, button string
	// sent says where the mail went, which is its %s. It must hold for a mail that was not due, too.
	sent string
	// sameBrowser says that proved refuses the link in another browser, so the page does not offer that.
	sameBrowser bool
	// proved spends the proof and answers. A refusal that it returns is shown on the page.
	proved func(*visit, *mailproof.Proof[P]) error
}

type mailCodePage struct {
	Action, Again string
	SameBrowser   bool
}

type mailLinkPage struct {
	Action, Token, Email, Button string
	// Elsewhere says that another browser asked for the mail.
	Elsewhere bool
}

func (s mailStep[P]) cookie() string { return "foyer_mail_" + s.purpose.Name }

// ask sends the mail, and the browser to the page that takes the code. It fills in the request's Locale and Next.
func (s mailStep[P]) ask(v *visit, q mailproof.Request[P]) error {
	if err := v.ready(); err != nil {
		return err
	}
	email, err := valid.Email("email", q.Email)
	if err != nil {
		return errNotEmail
	}
	q.Locale, q.Next = v.locale(), v.next()
	handle, err := s.purpose.Send(v.r.Context(), v.env, v.tenant, q)
	if err != nil {
		return err
	}
	// The address is kept only to be shown, which saves the next page a read.
	web.SetCookie(v.env.Settings, v.w, s.cookie(), url.Values{"handle": {handle}, "email": {email}}.Encode(), mailproof.Lifetime)
	return v.redirect(v.link(s.purpose.Path))
}

// asked returns what ask left in this browser.
func (s mailStep[P]) asked(v *visit) (handle, email string) {
	kept, _ := url.ParseQuery(web.Cookie(v.env.Settings, v.r, s.cookie())) // What cannot be read is left out.
	return kept.Get("handle"), valid.Clip(kept.Get("email"), valid.MaxEmail)
}

func (s mailStep[P]) serve(v *visit) error {
	if err := v.ready(); err != nil {
		return err
	}
	if token := v.r.FormValue("token"); token != "" {
		return s.serveLink(v, token)
	}
	return s.serveCode(v)
}

func (s mailStep[P]) serveCode(v *visit) (err error) {
	handle, email := s.asked(v)
	if handle == "" {
		return s.spent(v, page.Text("This code no longer works"), "")
	}
	if v.r.Method == http.MethodPost {
		var proof *mailproof.Proof[P]
		if proof, err = s.purpose.ByCode(v.r.Context(), v.space(), handle, v.r.PostForm.Get("code")); err == nil {
			err = s.finish(v, proof)
		}
		if err == nil {
			return nil
		}
	}
	if errors.Is(err, ticket.ErrInvalid) {
		return s.spent(v, page.Text("This code no longer works"), email)
	}
	return v.render("mail-code", page.View{
		Title: "Check your inbox", Lead: v.pages.T(v.locale(), s.sent, email), Err: err,
		Data: mailCodePage{v.link(s.purpose.Path), v.link(s.start, "login_hint", email), s.sameBrowser},
	})
}

// serveLink spends the link only on a post, which a mail scanner does not make.
func (s mailStep[P]) serveLink(v *visit, token string) error {
	proof, err := s.purpose.ByLink(v.r.Context(), v.space(), token)
	if err == nil && v.r.Method == http.MethodPost {
		if err = s.finish(v, proof); err == nil {
			return nil
		}
	}
	switch {
	case errors.Is(err, ticket.ErrInvalid):
		return s.spent(v, page.Text("This link no longer works"), "")
	case proof == nil:
		return err
	}
	_, asked := s.asked(v)
	return v.render("mail-link", page.View{Title: s.title, Err: err, Data: mailLinkPage{
		Action: v.link(s.purpose.Path), Token: token, Email: proof.Email, Button: s.button, Elsewhere: asked != proof.Email,
	}})
}

// finish goes on to where the person was going when they asked, which the link does not say.
func (s mailStep[P]) finish(v *visit, proof *mailproof.Proof[P]) error {
	v.carried.Set("continue", proof.Next)
	return s.proved(v, proof)
}

func (s mailStep[P]) spent(v *visit, title, email string) error {
	return v.render("message", page.View{Title: title, Status: http.StatusBadRequest, Data: messagePage{
		Text:  v.pages.T(v.locale(), "It has expired or has been used. Nothing was changed."),
		Label: v.pages.T(v.locale(), "Get a new code"), URL: v.link(s.start, "login_hint", email), Primary: true,
	}})
}
