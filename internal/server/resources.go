package server

import (
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/matrix"
)

type resourcePage struct {
	Resources []book.Resource `json:"resources"`
	Next      string          `json:"next,omitempty"`
}

// listResources is for those who may read members. Book would list them to anyone in the org, such as a customer.
func listResources(c *call, reader *book.Reader) (page resourcePage, err error) {
	if err := reader.May(matrix.OpReadMembers); err != nil {
		return page, err
	}
	limit, err := c.limit()
	if err == nil {
		page.Resources, page.Next, err = pageOf(reader.Resources(c.query.Get("type")), visibleID, c.query.Get("after"), limit)
	}
	return page, inBody(err)
}

// visibleID leaves out what is masked, which has no place in the order.
func visibleID(r book.Resource) string {
	if r.ID.ID() == "***" {
		return ""
	}
	return string(r.ID)
}

func listHolders(c *call, reader *book.Reader) ([]user, error) {
	holders, err := reader.Holders(c.PathValue("resource"))
	return mapped(holders, func(m book.Member) user { return showUser(c.policy, m) }), err
}

type resourceFacts struct {
	Parent      *string           `json:"parent,omitempty"`
	Owner       *string           `json:"owner,omitempty"`
	Name        *string           `json:"name,omitempty"`
	Description *string           `json:"description,omitempty"`
	Attrs       map[string]string `json:"attrs,omitempty"`
}

func (f resourceFacts) spec(id string) book.ResourceSpec {
	return book.ResourceSpec{ID: id, Parent: f.Parent, Owner: f.Owner, Name: f.Name, Description: f.Description, Attrs: f.Attrs}
}

type newResource struct {
	ID string `json:"id"`
	resourceFacts
}

func addResource(_ *call, in newResource) (book.Change, error) {
	return book.PutResource{ResourceSpec: in.spec(in.ID)}, nil
}

func editResource(c *call, in resourceFacts) (book.Change, error) {
	return book.PutResource{ResourceSpec: in.spec(c.PathValue("resource")), Update: true}, nil
}

func removeResource(c *call, _ none) (book.Change, error) {
	return book.RemoveResource{ID: c.PathValue("resource")}, nil
}
