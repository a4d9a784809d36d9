package demoprovider

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// person is a SCIM User.
type person struct {
	Schemas     []string `json:"schemas"`
	ID          string   `json:"id,omitempty"`
	ExternalID  string   `json:"externalId"`
	UserName    string   `json:"userName"`
	DisplayName string   `json:"displayName,omitempty"`
	Active      bool     `json:"active"`
}

// people is a page of a SCIM list.
type people struct {
	Resources []person `json:"Resources"`
	Total     int      `json:"totalResults"`
}

type patch struct {
	Schemas    []string    `json:"schemas"`
	Operations []operation `json:"Operations"`
}

type operation struct {
	Op    string `json:"op"`
	Path  string `json:"path"`
	Value bool   `json:"value"`
}

func (p *Provider) showDirectory(w http.ResponseWriter, r *http.Request) error {
	return p.renderDirectory(w, r, nil)
}

// renderDirectory keeps no list of its own. It reads Foyer's, so the page shows what SCIM has really done.
func (p *Provider) renderDirectory(w http.ResponseWriter, r *http.Request, refusal error) error {
	view := struct {
		Account *Account
		Domain  string
		People  people
	}{Account: p.account(), Domain: customerDomain}
	if err := p.scim(r.Context(), http.MethodGet, "/Users", nil, &view.People); err != nil {
		return err
	}
	return p.kit.Render(p.env, w, r, "directory", page.View{
		Layout: page.Wide, Brand: work.brand, Title: "Directory", Err: refusal, Data: view,
		Lead: "This page stands for a customer's directory, where their IT admin adds and removes people. It sends each change to Foyer by SCIM.",
	})
}

func (p *Provider) changeDirectory(w http.ResponseWriter, r *http.Request) error {
	if err := page.ReadForm(p.env, r); err != nil {
		return err
	}
	var err error
	switch action := r.PostForm.Get("action"); action {
	case "create":
		err = p.create(r.Context(), r.PostForm.Get("email"), r.PostForm.Get("name"))
	case "activate", "deactivate":
		err = p.scim(r.Context(), http.MethodPatch, "/Users/"+url.PathEscape(r.PostForm.Get("id")), patch{
			[]string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}, []operation{{"replace", "active", action == "activate"}},
		}, &person{})
	default:
		err = fault.Field("action", "must be create, activate or deactivate")
	}
	if err != nil {
		return p.renderDirectory(w, r, err)
	}
	return web.Redirect(w, r, directoryPath)
}

func (p *Provider) create(ctx context.Context, email, name string) error {
	email, err := valid.Email("email", email)
	if err != nil {
		return err
	}
	return p.scim(ctx, http.MethodPost, "/Users", person{
		Schemas: []string{"urn:ietf:params:scim:schemas:core:2.0:User"}, ExternalID: subject(email), UserName: email, DisplayName: name, Active: true,
	}, &person{})
}

// scim calls Foyer as a directory does, and decodes the reply into result.
func (p *Provider) scim(ctx context.Context, method, path string, body, result any) error {
	var content bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&content).Encode(body); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, scimtoken.BaseURL(p.env.Settings.Issuer)+path, &content) //nolint:gosec // The host is the demo's own.
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+p.account().SCIMToken)
	request.Header.Set("Content-Type", "application/scim+json")
	reply, err := p.env.Outbound.Do(request)
	if err != nil {
		return fault.New(fault.Conflict, "the directory could not reach Foyer: %v", err)
	}
	if reply.Status/100 == 2 {
		return json.Unmarshal(reply.Body, result)
	}
	var problem struct {
		Detail string `json:"detail"`
	}
	_ = json.Unmarshal(reply.Body, &problem) // The status is worth showing even with no detail.
	return fault.New(fault.Conflict, "Foyer answered the SCIM request with %d: %s", reply.Status, problem.Detail)
}
