// Package page renders Foyer's server-side pages: one layout and stylesheet,
// a tenant's branding, English and Italian, CSRF protection and a strict CSP.
//
// A function embeds a folder named pages, and makes a Kit of it:
//
//	pages/NAME.html       a page's body; dot is the View's Data
//	pages/NAME.js         an optional script for that page, which must work without it
//	pages/NAME.part.html  {{define}} blocks that all pages can use
//	pages/it.json         the Italian for each English text; without it the pages are English only
//	pages/NAME.it.json    more of it, for one feature
//	pages/style.css       optional additions to the stylesheet
//
// A form that starts with {{csrf}} acts once, and only on the user and the records that it was
// drawn for. Package web enforces that on every route that is a Page.
//
// A page may define "actions" (beside the heading) and "nav" (in the top bar
// of Wide, or the side bar of Shell). components.go lists the template functions.
package page

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web"
)

//go:embed kit
var kitFiles embed.FS

// Layout is the frame around a page.
type Layout string

// The layouts.
const (
	// Card is a narrow, centred card, for signing in.
	Card Layout = ""
	// Wide is a top bar above one column.
	Wide Layout = "wide"
	// Shell is a side bar beside a work area. Its forms can only post, and redirect, to Foyer.
	Shell Layout = "shell"
)

// View is one rendering of a page. Title, Lead, Notice and Err's message are
// English, and are translated if the catalogue has them.
type View struct {
	Layout Layout
	// Title is the heading, and Lead an optional line under it.
	Title, Lead string
	Brand       Brand
	// Preview is a second brand, which colours only elements of the class "preview".
	Preview *Brand
	// Locale is the result of Locale. If it is empty, the request and the Brand decide.
	Locale string
	// Notice reports a success.
	Notice string
	// Err is shown above the page, sets the status and marks the field that it
	// names. Fields then keep what was posted, passwords apart.
	Err error
	// Status is needed only if it is neither 200 nor Err's.
	Status int
	// ReadOnly shows the values in the body's posted forms, and takes away the means to send them.
	ReadOnly bool
	Data     any
}

// Kit is one package's pages. Nothing is parsed until it is first rendered.
type Kit struct {
	files fs.FS
	// bilingual says that there is Italian. It is read only when someone asks for it.
	bilingual bool
	italian   func() (map[string]string, error)
	css       func() string
	pages     onDemand[*parsed]
}

// New returns the Kit of the folder "pages" in files.
func New(files fs.FS) *Kit {
	_, err := fs.Stat(files, "pages/it.json")
	return &Kit{
		files: files, bilingual: err == nil,
		italian: sync.OnceValues(func() (map[string]string, error) { return loadItalian(files) }),
		css:     sync.OnceValue(func() string { return read(kitFiles, "kit/style.css") + read(files, "pages/style.css") }),
	}
}

// parsed is a page whose template functions read the rendering in hand.
type parsed struct {
	mu        sync.Mutex
	now       *rendering
	templates *template.Template
	script    string
}

// rendering is what the layout and the template functions know of one response.
type rendering struct {
	View
	Fault        *fault.Error
	Changes      []Change
	visit        *web.Visit
	forms        forms
	Body         template.HTML
	Style, Code  template.HTML
	kit          *Kit
	request      *http.Request
	csrf         func() string
	ids          map[string]int
	needsHelpers bool
	script       string
}

// Impersonation is for the layout's banner.
func (now *rendering) Impersonation() *web.Impersonation { return now.visit.Impersonation }

// t translates a text for this response.
func (now *rendering) t(english string) string { return now.kit.T(now.Locale, english) }

// Rehearse draws a page for nobody, so that the first visitor does not wait for its templates to be parsed.
func (k *Kit) Rehearse(name string, v View) error {
	p, err := k.pages.get(name, k.parse)
	if err != nil {
		return err
	}
	r := &http.Request{URL: &url.URL{}}
	_, _, err = p.execute(name, &rendering{View: v, kit: k, request: r, visit: web.VisitOf(r), ids: map[string]int{}, csrf: func() string { return "" }})
	return err
}

// Render writes the page pages/NAME.html. It writes nothing if it fails. An Err
// that is internal is returned, for the route to log and show.
func (k *Kit) Render(env *app.Env, w http.ResponseWriter, r *http.Request, name string, v View) error {
	if fault.Is(v.Err, fault.Internal) {
		return v.Err
	}
	return k.render(env.Settings, w, r, name, v)
}

func (k *Kit) render(s settings.Settings, w http.ResponseWriter, r *http.Request, name string, v View) error {
	p, err := k.pages.get(name, k.parse)
	if err != nil {
		return fmt.Errorf("page %s: %w", name, err)
	}
	v.Brand = v.Brand.checked()
	if v.Locale == "" {
		v.Locale = Locale(r, "", v.Brand.Locale)
	}
	if !k.bilingual {
		v.Locale = English
	}
	if v.Locale == Italian {
		if _, err := k.italian(); err != nil {
			return fmt.Errorf("page %s: %w", name, err)
		}
	}
	now := &rendering{View: v, kit: k, request: r, visit: web.VisitOf(r), ids: map[string]int{}}
	now.csrf = sync.OnceValue(func() string { return web.CSRFToken(s, w, r) })
	status := http.StatusOK
	if v.Err != nil {
		now.Fault = fault.From(v.Err)
		status = web.Status(now.Fault)
		web.SetRetryAfter(w, now.Fault)
	}
	if v.Status != 0 {
		status = v.Status
	}
	document, policy, err := p.execute(name, now)
	if err != nil {
		return fmt.Errorf("page %s: %w", name, err)
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Language", v.Locale)
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Frame-Options", "DENY")
	// Paths and queries hold secrets, but under no-referrer a browser would post "Origin: null".
	h.Set("Referrer-Policy", "strict-origin")
	w.WriteHeader(status)
	_, _ = w.Write(document) // A write fails only if the client has hung up, and then nobody is left to tell.
	return nil
}

//nolint:gosec // The markup is the templates' own output, and the embedded style and scripts.
func (p *parsed) execute(name string, now *rendering) (document []byte, policy string, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.now = now
	defer func() { p.now = nil }()

	var out bytes.Buffer
	if err := p.templates.ExecuteTemplate(&out, name+".html", now.Data); err != nil {
		return nil, "", err
	}
	if now.Body = template.HTML(out.String()); now.ReadOnly {
		now.Body = template.HTML(withoutChanges(out.String()))
	}
	css, script := now.kit.css()+now.Brand.css(":root"), p.script+now.script
	if now.Preview != nil {
		css += now.Preview.checked().css(".preview")
	}
	if now.needsHelpers {
		script = read(kitFiles, "kit/helpers.js") + script
	}
	if strings.Contains(string(now.Body), "<time") || now.Impersonation() != nil {
		script = read(kitFiles, "kit/times.js") + script
	}
	now.Style = template.HTML("<style>" + css + "</style>")
	policy = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; style-src " + hashSource(css) +
		"; img-src " + strings.Join(now.imageSources(), " ")
	if script != "" {
		now.Code = template.HTML("<script>" + script + "</script>")
		policy += "; connect-src 'self'; script-src " + hashSource(script)
	}
	// Chrome applies form-action to the redirects after a post, and a sign-in ends at an application or an IdP.
	if now.Layout == Shell {
		policy += "; form-action 'self'"
	}
	out.Reset()
	err = p.templates.ExecuteTemplate(&out, "layout.html", now)
	return now.finishForms(out.Bytes()), policy, err
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
