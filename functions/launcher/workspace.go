package launcher

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/apps/workspace"
	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
)

func (l *launcher) workspaceRoutes() []web.Route {
	return []web.Route{
		l.workspace(http.MethodPost, putRecord, web.Doc{
			Summary: "Publish a workspace record, in place of any with the same source_ref", Body: recordInput{}, Reply: recordView{},
		}),
		l.workspace(http.MethodGet, listRecords, web.Doc{
			Summary: "List an organization's workspace records, newest first",
			Query:   []string{"org_id", "record_type", "cursor", "limit"}, Reply: list[recordView]{},
		}),
		l.workspace(http.MethodDelete, deleteRecord, web.Doc{
			Summary: "Delete one of the product's own workspace records", Query: []string{"org_id", "source_ref", "source_product"}, Reply: deletion{},
		}),
	}
}

// workspace is a route that takes a product's credential or a tenant's API key, in any of their usual headers.
func (l *launcher) workspace(method string, handle func(product.Reach, *http.Request) (any, error), doc web.Doc) web.Route {
	return web.Route{
		Method: method, Path: "/v1/workspace-records", Access: web.Product, Scope: apikey.Workspace, Errors: web.APIErrors, Doc: doc,
		Handle: func(w http.ResponseWriter, r *http.Request) error {
			presented := cmp.Or(strings.TrimSpace(r.Header.Get("X-Internal-Key")), web.Key(r))
			ctx, reach, err := product.AuthenticateOrKey(r.Context(), l.env, presented, apikey.Workspace)
			if err != nil {
				return err
			}
			reply, err := handle(reach, r.WithContext(ctx))
			if err != nil {
				return err
			}
			return web.JSON(w, http.StatusOK, reply)
		},
	}
}

type recordInput struct {
	OrgID   string       `json:"org_id"`
	Product string       `json:"source_product" doc:"Required with an API key. With a product's credential it can only be that product's slug."`
	Type    string       `json:"record_type" example:"document"`
	Ref     jsonbody.Ref `json:"source_ref" doc:"The product's own key for the object."`
	Title   string       `json:"title"`
	Body    string       `json:"body" doc:"Plain text, of at most 2,000 characters."`
}

type recordView struct {
	ID        string    `json:"id"`
	OrgID     string    `json:"org_id"`
	Product   string    `json:"source_product"`
	Type      string    `json:"record_type"`
	Ref       string    `json:"source_ref"`
	Title     string    `json:"title" doc:"Another product's text. Escape it where you show it."`
	Body      string    `json:"body" doc:"Another product's text. Escape it where you show it."`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
}

func viewRecord(r *workspace.Record) recordView {
	return recordView{r.ID, r.OrgID, r.Product, r.Type, r.Ref, r.Title, r.Body, r.CreatedAt, r.UpdatedAt}
}

func putRecord(reach product.Reach, r *http.Request) (any, error) {
	var in recordInput
	if err := web.ReadJSON(r, &in); err != nil {
		return nil, err
	}
	c, err := reach.As(in.Product)
	if err != nil {
		return nil, err
	}
	space, org, err := c.Organization(r.Context(), in.OrgID)
	if err != nil {
		return nil, err
	}
	record, err := workspace.Put(r.Context(), space, org.ID, workspace.Entry{
		Product: c.Slug, Ref: string(in.Ref), Type: in.Type, Title: in.Title, Body: in.Body,
	})
	if err != nil {
		return nil, err
	}
	return viewRecord(record), nil
}

func listRecords(reach product.Reach, r *http.Request) (any, error) {
	query := r.URL.Query()
	space, org, err := reach.Organization(r.Context(), query.Get("org_id"))
	if err != nil {
		return nil, err
	}
	asked, err := web.Paging(r)
	if err != nil {
		return nil, err
	}
	page, err := workspace.List(r.Context(), space, org, query.Get("record_type"), asked.Cursor, asked.Limit)
	return listOf(page, viewRecord), err
}

type deletion struct {
	Deleted bool `json:"deleted" doc:"False if there was nothing to delete."`
}

func deleteRecord(reach product.Reach, r *http.Request) (any, error) {
	query := r.URL.Query()
	c, err := reach.As(query.Get("source_product"))
	if err != nil {
		return nil, err
	}
	space, org, err := c.Organization(r.Context(), query.Get("org_id"))
	if err != nil {
		return nil, err
	}
	deleted, err := workspace.Delete(r.Context(), space, org.ID, c.Slug, query.Get("source_ref"))
	return deletion{deleted}, err
}

// list is one page of a listing.
type list[T any] struct {
	Items []T    `json:"items"`
	Next  string `json:"next_cursor,omitempty" doc:"Absent on the last page. An earlier page can be short."`
}

func listOf[T, V any](page store.Page[T], view func(*T) V) list[V] {
	l := list[V]{Items: make([]V, len(page.Items)), Next: page.Next}
	for i, item := range page.Items {
		l.Items[i] = view(item)
	}
	return l
}
