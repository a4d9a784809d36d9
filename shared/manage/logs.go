package manage

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ListTraces returns a page of attempts to sign in, the newest first.
func ListTraces(ctx context.Context, a Actor, f signinlog.Filter, r store.Range) (store.Page[signinlog.Trace], error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return store.Page[signinlog.Trace]{}, err
	}
	return signinlog.List(ctx, s, f, r)
}

// GetTrace returns one attempt to sign in.
func GetTrace(ctx context.Context, a Actor, reference string) (*signinlog.Trace, error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return signinlog.Get(ctx, s, reference)
}

// SearchAudit returns a page of audit events, the newest first.
func SearchAudit(ctx context.Context, a Actor, f audit.Filter, cursor string, limit int) (store.Page[audit.Event], error) {
	s, err := a.Authorize(Read(apikey.Audit))
	if err != nil {
		return store.Page[audit.Event]{}, err
	}
	if f, err = byHolder(ctx, s, f); err != nil {
		return store.Page[audit.Event]{}, err
	}
	return audit.Search(ctx, s, f, cursor, limit)
}

// ExportAudit returns one part of the audit log as a file.
func ExportAudit(ctx context.Context, a Actor, f audit.Filter, format, cursor string) (audit.File, error) {
	s, err := a.Authorize(Read(apikey.Audit))
	if err != nil {
		return audit.File{}, err
	}
	if f, err = byHolder(ctx, s, f); err != nil {
		return audit.File{}, err
	}
	return audit.Export(ctx, s, f, format, cursor)
}

// byHolder turns a search by address into one for the user who has it. That one has an index, and reaches back past a rename.
func byHolder(ctx context.Context, s store.Space, f audit.Filter) (_ audit.Filter, err error) {
	if f.Email == "" {
		return f, nil
	}
	if f.Email, err = valid.Email("email", f.Email); err != nil {
		return f, err
	}
	u, err := directory.HolderOf(ctx, s, f.Email)
	if u != nil && (f.UserID == "" || f.UserID == u.ID) {
		f.UserID, f.Email = u.ID, ""
	}
	return f, err
}

// ListAuditEvents returns a page of a tenant's audit events, with no filter.
func ListAuditEvents(ctx context.Context, a Actor, r store.Range) (store.Page[audit.Event], error) {
	s, err := a.Authorize(Read(apikey.Audit))
	if err != nil {
		return store.Page[audit.Event]{}, err
	}
	return audit.TenantEvents.List(ctx, s, r)
}

// CountSignIns returns the sign-ins of each recent day. If the latest are still to be counted, it says up to when the figures reach.
func CountSignIns(ctx context.Context, a Actor) ([]audit.Day, time.Time, error) {
	s, err := a.Authorize(Read(apikey.Audit))
	if err != nil {
		return nil, time.Time{}, err
	}
	return audit.SignIns(ctx, s)
}
