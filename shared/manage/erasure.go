package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/manage/erasure"
)

// ExportUser returns what is stored about a user. It has their events only if the actor may read the audit log.
func ExportUser(ctx context.Context, a Actor, id, cursor string) (*erasure.UserExport, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return erasure.Export(ctx, s, id, a.check(Read(apikey.Audit)) == nil, cursor)
}

// EraseUser deletes a user, and takes their address, name and IP out of everything that stays.
func EraseUser(ctx context.Context, a Actor, id string) (*erasure.Erased, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return nil, err
	}
	return erasure.User(ctx, a.env, s, id, nil)
}

// Readmit lets someone who was erased while deactivated have an account again.
func Readmit(ctx context.Context, a Actor, email, userID string) error {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return err
	}
	return directory.Readmit(ctx, s, email, userID)
}

// DeleteTenant deletes a disabled tenant and all that it has. The actor confirms that by typing its id again.
func DeleteTenant(ctx context.Context, a Actor, id, confirm string) (*erasure.TenantDeletion, error) {
	if err := a.check(OperatorWrite()); err != nil {
		return nil, err
	}
	if err := erasure.CheckTenantRemains(ctx, a.env, id); err != nil {
		return nil, err
	}
	if confirm != id {
		return nil, fault.Field("confirm", "must be the id of the tenant, to confirm that it is to be deleted for good")
	}
	return erasure.Tenant(ctx, a.env, id)
}
