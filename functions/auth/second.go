package auth

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/boombuler/barcode/qr"

	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/factor/passkey"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

type verifyPage struct {
	Action, Back string
	App          bool
	Passkey      *passkeyForm
}

type enrolPage struct {
	Back    string
	App     *appForm
	Passkey *passkeyForm
}

// appForm carries its key, so that nothing is stored until the app has proved to have it.
type appForm struct {
	Action, Key, Shown string
	QR                 qrCode
	// Replaces says that the user has been told that the present app will stop working.
	Replaces bool
}

type recoveryPage struct{ Codes, Next string }

// pending serves the steps between a right password and a session.
func (h handlers) pending(step func(*visit, *factor.Pending) error) web.Handler {
	return h.visiting(func(v *visit) error {
		if err := v.ready(); err != nil {
			return err
		}
		p, err := secondstep.Held(v.env, v.w, v.r, v.space())
		if errors.Is(err, ticket.ErrInvalid) {
			return v.redirect(v.link(browser.LoginPath, "error", "session_expired"))
		} else if err != nil {
			return err
		}
		return step(v, p)
	})
}

func (v *visit) showSecondStep(p *factor.Pending) error { return v.secondStep(p, nil) }

func (v *visit) ceremony(p *factor.Pending) passkey.Ceremony {
	return passkey.Ceremony{Settings: v.env.Settings, Ticket: p.Secret}
}

func (v *visit) secondStep(p *factor.Pending, refusal error) error {
	if !p.User.HasSecondFactor {
		return v.enrolForm(p, refusal)
	}
	data := verifyPage{Action: v.link(secondstep.Path), Back: v.link(browser.LoginPath), App: p.Factors.HasApp()}
	if len(p.Factors.Passkeys) > 0 && passkey.Available(v.env.Settings) {
		options, err := v.ceremony(p).RequestOptions(p.Factors.Passkeys)
		if err != nil {
			return err
		}
		data.Passkey = &passkeyForm{Action: data.Action, Options: options, Label: page.Text("Use your passkey"), Kind: "primary"}
	}
	return v.render("verify", page.View{Title: "Confirm that it is you", Lead: p.User.Label(), Err: refusal, Data: data})
}

func (v *visit) verify(p *factor.Pending) error {
	proof := factor.CodeProof(v.env, v.r.PostForm.Get("code"))
	if answer := v.r.PostForm.Get("credential"); answer != "" {
		proof = v.ceremony(p).Proof(answer)
	}
	if err := p.Finish(v.r.Context(), proof); err != nil {
		return v.secondStep(p, err)
	}
	return v.afterSecondFactor(proof)
}

func (v *visit) enrolForm(p *factor.Pending, refusal error) (err error) {
	data := enrolPage{Back: v.link(browser.LoginPath)}
	if data.App, err = v.appForm(v.link(enrolPath), p.User); err != nil {
		return err
	}
	if passkey.Available(v.env.Settings) && !p.AppOnly() {
		options, err := v.ceremony(p).CreationOptions(passkey.Owner{ID: p.User.ID, Email: p.User.Label()}, v.brand().Title)
		if err != nil {
			return err
		}
		data.Passkey = newPasskeyForm(v.link(enrolPath), "", options)
	}
	return v.render("enrol", page.View{
		Title: "Protect your account", Lead: "A second factor is required here. Set one up to continue.", Err: refusal, Data: data,
	})
}

func newPasskeyForm(action, secret, options string) *passkeyForm {
	return &passkeyForm{Action: action, Ticket: secret, Options: options, Label: page.Text("Create a passkey"), Kind: "primary", Create: true}
}

func (v *visit) enrol(p *factor.Pending) error {
	first, err := v.firstFactor(p)
	var codes []string
	if err == nil {
		codes, err = p.Enrol(v.r.Context(), first)
	}
	if err != nil {
		return v.secondStep(p, err)
	}
	v.forgetAppKey()
	return v.showRecovery(codes, v.next())
}

func (v *visit) firstFactor(p *factor.Pending) (factor.Addition, error) {
	form := v.r.PostForm
	if form.Get("credential") == "" {
		return factor.NewApp(v.r.Context(), v.env, p.Space, p.User.ID, form.Get("key"), form.Get("code"))
	}
	key, err := v.ceremony(p).Create(p.User.ID, form.Get("credential"))
	return factor.NewPasskey(key, form.Get("name")), err
}

func (v *visit) showRecovery(codes []string, next string) error {
	return v.render("recovery", page.View{
		Title: "Save your recovery codes",
		Lead:  "If you lose your phone or passkey, each code takes its place once. They are not shown again.",
		Data:  recoveryPage{strings.Join(codes, "\n"), next},
	})
}

func (v *visit) appForm(action string, u *directory.User) (*appForm, error) {
	f := &appForm{Action: action, Key: v.appKey(u)}
	for group := range slices.Chunk([]byte(f.Key), 4) {
		f.Shown = strings.TrimSpace(f.Shown + " " + string(group))
	}
	var err error
	f.QR, err = drawQR(factor.AppURL(f.Key, v.brand().Title, u.Label()))
	return f, err
}

// qrCode is an SVG path, and the side of the square around it and its margin.
type qrCode struct {
	Path string
	Size int
}

func drawQR(text string) (qrCode, error) {
	const margin = 4
	code, err := qr.Encode(text, qr.L, qr.Auto)
	if err != nil {
		return qrCode{}, err
	}
	var path strings.Builder
	side := code.Bounds().Dx()
	for y := range side {
		for x := range side {
			if red, _, _, _ := code.At(x, y).RGBA(); red == 0 {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x, y)
			}
		}
	}
	return qrCode{path.String(), side + 2*margin}, nil
}
