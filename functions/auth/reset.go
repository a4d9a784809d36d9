package auth

import (
	"errors"
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

var errNotEmail = fault.New(fault.Invalid, "%s", page.Text("enter a valid email address")).WithDetail("field", "email")

type forgotPage struct {
	Action, Back    string
	Known           bool
	TenantID, Email string
}

type resetPage struct{ Action, Token, Email string }

type messagePage struct {
	Text, Label, URL string
	Primary          bool
}

func (v *visit) showForgot() error {
	return v.forgotForm(valid.Clip(v.r.URL.Query().Get("login_hint"), valid.MaxEmail), nil)
}

func (v *visit) forgotForm(email string, refusal error) error {
	if v.env.NoMail {
		return v.render("message", page.View{Title: "Reset your password", Status: statusOf(refusal), Data: messagePage{
			Text:  v.pages.T(v.locale(), "This site cannot send mail. Ask your administrator for a link to choose a new password."),
			Label: v.pages.T(v.locale(), "Back to sign-in"), URL: v.link(browser.LoginPath),
		}})
	}
	return v.render("forgot", page.View{
		Title: "Reset your password", Lead: "We will mail you a link to choose a new one.", Err: refusal,
		Data: forgotPage{v.link(forgotPath), v.link(browser.LoginPath, "login_hint", email), v.tenant != nil, v.typed, email},
	})
}

func statusOf(refusal error) int {
	if refusal == nil {
		return http.StatusOK
	}
	return web.Status(fault.From(refusal))
}

func (v *visit) submitForgot() error {
	email, err := v.requestReset(v.r.PostForm.Get("email"))
	if err != nil {
		return v.forgotForm("", err)
	}
	return v.render("message", page.View{Title: "Check your inbox", Data: messagePage{
		Text:  v.pages.T(v.locale(), "If %s has an account with a password, a link is on its way. It works for one hour.", email),
		Label: v.pages.T(v.locale(), "Back to sign-in"), URL: v.link(browser.LoginPath),
	}})
}

func (v *visit) requestReset(typed string) (string, error) {
	if err := v.ready(); err != nil {
		return "", err
	}
	email, err := valid.Email("email", typed)
	if err != nil {
		return "", errNotEmail
	}
	if err := throttle.Network(v.r.Context(), v.space(), v.env.Settings); err != nil {
		return "", err
	}
	return email, credential.Request{Email: email, Locale: v.locale(), Next: v.next()}.Send(v.r.Context(), v.env, v.tenant)
}

// reset shows the form that a link opens, and takes its post.
func (v *visit) reset() error {
	token := v.r.FormValue("token")
	link, err := credential.OpenLink(v.r.Context(), v.env.DB, token)
	if err == nil {
		if _, err := web.AgreeOnTenant(v.typed, link.Tenant.ID); err != nil {
			return err
		}
		err = v.enter(link.Tenant.ID)
	}
	if err == nil && v.r.Method == http.MethodPost {
		if err = v.useLink(link); err == nil {
			return v.redirect(v.link(browser.LoginPath, "done", "password", "login_hint", link.Email, "continue", link.Next))
		}
	}
	switch {
	case errors.Is(err, ticket.ErrInvalid):
		return v.render("message", page.View{Title: "This link no longer works", Status: http.StatusBadRequest, Data: messagePage{
			Text:  v.pages.T(v.locale(), "It has expired, has been used, or was not copied in full."),
			Label: v.pages.T(v.locale(), "Get a new link"), URL: v.link(forgotPath), Primary: true,
		}})
	case link == nil:
		return err
	}
	return v.render("reset", page.View{Title: "Choose a password", Err: err, Data: resetPage{v.link(credential.ResetPath), token, link.Email}})
}

func (v *visit) useLink(link *credential.Link) error {
	if err := throttle.Network(v.r.Context(), v.space(), v.env.Settings); err != nil {
		return err
	}
	return link.Use(v.r.Context(), v.env, v.r.PostForm.Get("password"))
}
