package scim

import (
	"context"
	"maps"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxGroups bounds the groups of one user.
const maxGroups = 500

const (
	// membersPerStep is how many members one transaction has room for.
	membersPerStep = 16
	// width is how many steps run at once.
	width = 8
)

// memberships has one entry for each member of each group, so changing one costs the same in a group of any size.
var memberships = store.TenantKind[entry]("scim-member", store.Sharded)

// checkMembers returns the changes without those who cannot be added, and why each cannot.
// It drops a nested group, which gives no role, without a word.
func (c groups) checkMembers(ctx context.Context, groupID string, asked resource.MemberChanges) (usable resource.MemberChanges, ignored []error, err error) {
	usable = resource.MemberChanges{Clear: asked.Clear, In: maps.Clone(asked.In)}
	for ids := range slices.Chunk(named(asked, true), store.MaxLimit) {
		found, err := c.users().getMany(ctx, ids)
		if err != nil {
			return usable, nil, err
		}
		for _, r := range found {
			if len(r.Groups) >= maxGroups && !slices.Contains(r.Groups, groupID) {
				ignored = append(ignored, fault.Field(resource.Members, "names %s, who is already in %d groups", r.ID, maxGroups))
				delete(usable.In, r.ID)
			}
			ids = slices.DeleteFunc(ids, func(id string) bool { return id == r.ID })
		}
		nested, err := c.getMany(ctx, ids)
		if err != nil {
			return usable, nil, err
		}
		for _, id := range ids {
			if !slices.ContainsFunc(nested, func(g *record) bool { return g.ID == id }) {
				ignored = append(ignored, fault.Field(resource.Members, "names %q, which is no User of this directory", valid.Clip(id, 60)))
			}
			delete(usable.In, id)
		}
	}
	return usable, ignored, nil
}

// named lists, in order, those whom the changes put in the group, or those whom they take out.
func named(changes resource.MemberChanges, in bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(changes.In)), func(id string) bool { return changes.In[id] != in })
}

// changeMembers removes first, so that a request that is cut short has given nobody too much.
func (c groups) changeMembers(ctx context.Context, g *record, changes resource.MemberChanges) error {
	ctx = store.Paced(ctx)
	if err := c.removeMembers(ctx, g, changes); err != nil {
		return err
	}
	return c.place(ctx, g, named(changes, true), func(*record) bool { return true })
}

func (c groups) removeMembers(ctx context.Context, g *record, changes resource.MemberChanges) error {
	ctx = store.Paced(ctx)
	if changes.Clear {
		if err := c.eachMember(ctx, g, func(id string) bool { return changes.In[id] }); err != nil {
			return err
		}
	}
	return c.place(ctx, g, named(changes, false), func(*record) bool { return false })
}

// eachMember removes the members who do not stay, and sets the role of all.
func (c groups) eachMember(ctx context.Context, g *record, stays func(id string) bool) error {
	ctx = store.Paced(ctx)
	for r := (store.Range{Prefix: c.key(g.ID, ""), Limit: membersPerStep * width}); ; {
		page, err := memberships.List(ctx, c.space, r)
		if err != nil {
			return err
		}
		err = c.place(ctx, g, idsOf(page.Items), func(m *record) bool { return stays(m.ID) && slices.Contains(m.Groups, g.ID) })
		if r.Cursor = page.Next; err != nil || r.Cursor == "" {
			return err
		}
	}
}

func idsOf(entries []*entry) []string {
	ids := make([]string, len(entries))
	for i, e := range entries {
		ids[i] = e.ID
	}
	return ids
}

// place puts each user in the group or out of it, and gives each the role that then follows.
func (c groups) place(ctx context.Context, g *record, ids []string, in func(*record) bool) error {
	steps, ctx := errgroup.WithContext(ctx)
	steps.SetLimit(width)
	for step := range slices.Chunk(ids, membersPerStep) {
		steps.Go(func() error {
			return c.space.Update(ctx, func(tx *store.Tx) error { return c.placeIn(ctx, tx, g, step, in) })
		})
	}
	return steps.Wait()
}

func (c groups) placeIn(ctx context.Context, tx *store.Tx, g *record, ids []string, in func(*record) bool) error {
	members, err := c.users().getMany(ctx, ids)
	if err != nil {
		return err
	}
	var userIDs, groupIDs []string
	for _, m := range members {
		if err := c.move(ctx, tx, g, m, in(m)); err != nil {
			return err
		}
		userIDs, groupIDs = append(userIDs, m.UserID), append(groupIDs, m.Groups...)
	}
	slices.Sort(groupIDs)
	all, err := c.getMany(ctx, slices.Compact(groupIDs))
	if err != nil {
		return err
	}
	return c.edit(ctx, tx, userIDs, func(u *directory.User) {
		m := members[slices.Index(userIDs, u.ID)]
		mapped := c.roleOf(slices.DeleteFunc(slices.Clone(all), func(g *record) bool { return !slices.Contains(m.Groups, g.ID) })...)
		if mapped != u.DirectoryRoles[c.conn.Source()] {
			userRecords.Put(tx, c.key(m.ID), m) // Write the unchanged record, so that this conflicts with any other change to the user's groups.
		}
		c.setRole(u, mapped)
	})
}

func (c groups) move(ctx context.Context, tx *store.Tx, g, member *record, in bool) error {
	what := "scim.member_added"
	switch i := slices.Index(member.Groups, g.ID); {
	case in == (i >= 0):
		return nil
	case in:
		member.Groups = append(member.Groups, g.ID)
		memberships.Set(tx, c.key(g.ID, member.ID), &entry{ID: member.ID})
	default:
		member.Groups, what = slices.Delete(member.Groups, i, i+1), "scim.member_removed"
		memberships.Remove(tx, c.key(g.ID, member.ID))
	}
	member.Modified = tx.Now()
	userRecords.Put(tx, c.key(member.ID), member)
	return c.audit(ctx, tx, what, g, member.UserID)
}

// members returns a group's members as a response lists them, or one more than limit if there are more.
func (c collection) members(ctx context.Context, groupID string, limit int) ([]any, error) {
	var ids []string
	for m, err := range memberships.All(ctx, c.space, c.key(groupID, "")) {
		if err != nil {
			return nil, err
		}
		if ids = append(ids, m.ID); len(ids) > limit {
			break
		}
	}
	listed := make([]any, len(ids))
	for i, id := range ids {
		member := resource.Document{"value": id}
		if listed[i] = member; len(ids) <= pageMembers {
			member["$ref"] = c.users().Location(id)
		}
	}
	return listed, nil
}
