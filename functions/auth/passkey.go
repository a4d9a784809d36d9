package auth

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/foyer-sso/foyer/shared/doors/factor/passkey"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// passkeyForm is a button that runs a ceremony and posts its result. Without Options, its script asks for them.
type passkeyForm struct {
	Action, Ticket, Options string
	Label, Kind             string
	Create                  bool
}

func (v *visit) passkeyLoginForm() *passkeyForm {
	if v.tenant == nil || !passkey.Offered(v.env.Settings, v.tenant) {
		return nil
	}
	return &passkeyForm{Action: v.link(passkeyPath), Label: page.Text("Sign in with a passkey"), Kind: "secondary"}
}

func (h handlers) passkeyChallenge(w http.ResponseWriter, r *http.Request) error {
	v, err := h.visit(w, r)
	if err != nil {
		return err
	}
	if err := v.ready(); err != nil {
		return err
	}
	ceremony, err := passkey.BeginLogin(r.Context(), h.env.Settings, v.space())
	if err != nil {
		return err
	}
	options, err := ceremony.RequestOptions(nil)
	if err != nil {
		return err
	}
	return web.JSON(w, http.StatusOK, struct {
		Ticket  string          `json:"ticket"`
		Options json.RawMessage `json:"options"`
	}{ceremony.Ticket, json.RawMessage(options)})
}

func (h handlers) passkeyLogin(w http.ResponseWriter, r *http.Request) error {
	v, err := h.visit(w, r)
	if err != nil {
		return err
	}
	if err := v.signInByPasskey(); err != nil {
		return v.loginForm("", false, err)
	}
	return v.redirect(v.next())
}

func (v *visit) signInByPasskey() error {
	if err := v.ready(); err != nil {
		return err
	}
	ctx, form := v.r.Context(), v.r.PostForm
	err := throttle.Unguessable(ctx, v.space(), v.env.Settings, func(ctx context.Context) error {
		attempt, hook, err := passkey.Login(ctx, v.env, v.tenant, form.Get("ticket"), form.Get("credential"))
		if err == nil {
			_, err = browser.SignIn(v.env, v.w, v.r.WithContext(ctx), v.space(), attempt, hook)
		}
		return err
	})
	if err == nil && !ticket.HasPlace(form.Get("ticket")) { // One that had a place was not counted.
		throttle.Finished(ctx, v.space(), v.env.Settings)
	}
	return err
}
