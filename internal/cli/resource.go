package cli

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
)

func (a *app) resourceCommand() *cobra.Command {
	const added = "rolebook resource add pool:alpha-9 --parent fund:alpha --name 'Alpha 9' --as ines@example.com"
	return group("resource", "Store resources, such as funds and pools, with their parents and owners",
		a.putResourceCommand(false, "add TYPE:ID", "Store a resource", added),
		a.putResourceCommand(true, "update TYPE:ID", "Change a stored resource", "rolebook resource update fund:alpha --attr status=closed --as ines@example.com"),
		a.changeCommand("remove TYPE:ID", "Remove a resource, and take it out of every scope", added+"\nrolebook resource remove pool:alpha-9 --yes --as ines@example.com",
			func(args []string) error { return a.confirmed("Remove "+args[0]+"?", book.RemoveResource{ID: args[0]}) }),
		a.pastCommand("list [TYPE]", "List the stored resources", "rolebook resource list fund", a.listResources))
}

func (a *app) putResourceCommand(update bool, use, help, example string) *cobra.Command {
	put := book.PutResource{Update: update}
	cmd := a.changeCommand(use, help, example, func(args []string) error {
		if put.ID = args[0]; update {
			if err := a.needsOneOf("name", "description", "parent", "owner", "attr"); err != nil {
				return err
			}
		}
		return a.change(put)
	})
	optionalFlag(cmd, &put.Parent, "parent", "its parent, as `TYPE:ID`")
	optionalFlag(cmd, &put.Owner, "owner", "the `member` who owns it")
	optionalFlag(cmd, &put.Name, "name", "its `name`")
	optionalFlag(cmd, &put.Description, "description", "`what` it is")
	pairsFlag(cmd, &put.Attrs, "attr", "an attribute, as `NAME=VALUE`; an empty value removes it")
	return cmd
}

func (a *app) listResources(args []string) error {
	attrs := func(r book.Resource) string {
		return joined(mapped(slices.Sorted(maps.Keys(r.Attrs)), func(name string) string { return name + "=" + r.Attrs[name] }))
	}
	return a.read(func(r *book.Reader) error {
		return listing[book.Resource]{
			header: "id parent owner name description attrs",
			row: func(r book.Resource) []string {
				return []string{string(r.ID), string(r.Parent), r.Owner, r.Name, r.Description, attrs(r)}
			},
			brief: "id name parent owner", briefRow: func(r book.Resource) []string {
				return []string{string(r.ID), r.Name, string(r.Parent), r.Owner}
			},
			empty: "No such resource is stored.",
		}.print(a, r.Resources(operand(args, 0)))
	})
}
