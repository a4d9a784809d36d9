package admin

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web/page"
)

const rowsPerPage = 25

// visit is one request by an administrator. It is also the dot of the templates, which see what is exported.
type visit struct {
	call
	kit *page.Kit
	w   http.ResponseWriter
	r   *http.Request

	Admin *directory.User
	// Tenant is nil outside a tenant, and Base is the URL of the tenant's screens or else of the deployment's.
	Tenant *tenant.Tenant
	Base   string
	Back   link
	Data   any
	// Outcome is what an action that changes nothing has found.
	Outcome any

	title, lead string
	preview     *page.Brand
	// An action may set next, to end on another screen, and secrets, to show them once.
	next    string
	secrets []page.Option
}

type link struct{ Label, URL string }

func (v *visit) render(template string, view page.View) error {
	view.Layout, view.Title, view.Lead, view.Preview, view.Data = page.Shell, v.title, v.lead, v.preview, v
	view.ReadOnly = !v.Writes()
	return v.kit.Render(v.env, v.w, v.r, template, view)
}

// listing titles a list, or the form that adds to it when that is shown in its place.
func (v *visit) listing(title, lead, adding string) {
	v.title, v.lead = title, lead
	if v.Adding() {
		v.title, v.lead, v.Back = adding, "", link{title, v.r.URL.EscapedPath()}
	}
}

// detail titles the page of one record, under the list at path.
func (v *visit) detail(title, list, path string) { v.title, v.Back = title, link{list, v.Base + path} }

func (v *visit) reveal(label, value string) {
	v.secrets = append(v.secrets, page.Option{Label: label, Value: value})
}

func (v *visit) id() string { return v.r.PathValue("id") }

// rows is the page of a list that the URL asks for.
func (v *visit) rows() store.Range { return store.Range{Cursor: v.Query("cursor"), Limit: rowsPerPage} }

// newest is rows, from the end of the list.
func (v *visit) newest() store.Range {
	r := v.rows()
	r.Descending = true
	return r
}

func (v *visit) text(name string) string { return strings.TrimSpace(v.r.PostForm.Get(name)) }

func (v *visit) flag(name string) bool { return v.text(name) == "true" }

func (v *visit) ticked(name string) []string { return v.r.PostForm[name] }

// fields reads a list whose entries hold no space, such as URLs.
func (v *visit) fields(name string) []string { return strings.Fields(v.text(name)) }

// words is fields for entries that hold no comma either, and may be set apart by commas.
func (v *visit) words(name string) []string {
	return strings.Fields(strings.ReplaceAll(v.text(name), ",", " "))
}

func (v *visit) number(name string) (int, error) {
	n, err := strconv.ParseInt(cmp.Or(v.text(name), "0"), 10, 32)
	if err != nil {
		return 0, fault.Field(name, "must be a whole number")
	}
	return int(n), nil
}

// pairs reads lines of "name = value". The name may hold an equals sign, as an LDAP group's does.
func (v *visit) pairs(name string) (map[string]string, error) {
	found := map[string]string{}
	for line := range strings.Lines(v.text(name)) {
		line = strings.TrimSpace(line)
		if at := strings.LastIndex(line, "="); at > 0 {
			found[strings.TrimSpace(line[:at])] = strings.TrimSpace(line[at+1:])
		} else if line != "" {
			return nil, fault.Field(name, "must have one “name = value” on each line")
		}
	}
	return found, nil
}

// Query returns a parameter of the URL.
func (v *visit) Query(name string) string { return strings.TrimSpace(v.r.URL.Query().Get(name)) }

// Adding reports whether a list should give way to the form that adds to it.
func (v *visit) Adding() bool { return v.Writes() && v.r.URL.Query().Has("new") }

// Writes is false for a read-only administrator. Their pages lose each posted form's controls without asking.
func (v *visit) Writes() bool { return !v.actor.IsReadOnly() }

// Operator reports whether the administrator is one.
func (v *visit) Operator() bool { return v.actor.IsOperator() }

// Issuer is the deployment's origin.
func (v *visit) Issuer() string { return v.env.Settings.Issuer }

// Now is the time.
func (v *visit) Now() time.Time { return v.env.DB.Now() }

// With is this page's URL with one parameter changed, or left out if it is empty.
func (v *visit) With(name, value string) string {
	query := v.r.URL.Query()
	query.Del("done")
	if query.Set(name, value); value == "" {
		query.Del(name)
	}
	return (&url.URL{Path: v.r.URL.Path, RawQuery: query.Encode()}).String()
}

// Pager links to the next page of a list, and back to its first.
func (v *visit) Pager(next string) (links []link) {
	if v.Query("cursor") != "" {
		links = append(links, link{"First page", v.With("cursor", "")})
	}
	if next != "" {
		links = append(links, link{"Next page", v.With("cursor", next)})
	}
	return links
}

// Join writes a list with commas.
func (*visit) Join(items []string) string { return strings.Join(items, ", ") }

// Lines writes a list for a text area.
func (*visit) Lines(items []string) string { return strings.Join(items, "\n") }

// Pairs writes a map as pairs reads it.
func (*visit) Pairs(pairs map[string]string) string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		lines = append(lines, name+" = "+pairs[name])
	}
	return strings.Join(lines, "\n")
}

// Choices offers each value under its own name.
func (*visit) Choices(values []string) []page.Option {
	options := make([]page.Option, len(values))
	for i, value := range values {
		options[i] = page.Option{Value: value, Label: value}
	}
	return options
}

// Roles offers the tenant's roles.
func (v *visit) Roles() []page.Option { return v.Choices(append(role.Builtin(), v.Tenant.Roles...)) }

// DefaultRoles is Roles for a setting that may be left empty, with the one chosen even if the tenant has since dropped it.
func (v *visit) DefaultRoles(chosen string) []page.Option {
	return including(append([]page.Option{{Label: "Default (member)"}}, v.Roles()...), chosen)
}

// Door names a way in.
func (*visit) Door(door any) string { return tenant.Door(fmt.Sprint(door)).Spec().Label }

// EnforcementForm is the data of the "enforcement" template.
func (v *visit) EnforcementForm(e tenant.Enforcement) any {
	form := struct {
		Doors, Roles    []page.Option
		Allowed, Exempt []string
	}{Roles: v.Roles(), Exempt: e.ExemptRoles}
	for _, door := range v.Tenant.Doors() {
		form.Doors = append(form.Doors, page.Option{Value: string(door), Label: v.Door(door)})
		if e.Allows(door, "") {
			form.Allowed = append(form.Allowed, string(door))
		}
	}
	return form
}

// enforcement reads that form. No box ticked is refused, since it would be stored as all allowed.
func (v *visit) enforcement() (tenant.Enforcement, error) {
	e := tenant.Enforcement{ExemptRoles: v.ticked("exemptRoles")}
	for _, door := range v.ticked("enforcement.doors") {
		e.Doors = append(e.Doors, tenant.Door(door))
	}
	switch len(e.Doors) {
	case 0:
		return e, fault.Field("enforcement.doors", "must include at least one")
	case len(v.Tenant.Doors()):
		e.Doors = nil
	}
	return e, nil
}

// failed drops the result of a rule that an action has no use for.
func failed[T any](_ T, err error) error { return err }
