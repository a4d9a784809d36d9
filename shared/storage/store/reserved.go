package store

// Reserved is the id of the tenant that holds the deployment's administrators and operator keys.
const Reserved = "_admin"

// Reserved returns the handle on that tenant, for checking that an administrator still has a right in this one.
func (s Space) Reserved() Space { return s.db.Tenant(Reserved) }
