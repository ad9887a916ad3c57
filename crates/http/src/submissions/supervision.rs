//! `core/supervisionorders`.

use carrel_domain::submission::{Supervising, Supervision};
use carrel_domain::{Error, Named};
use carrel_service::submissions::supervision;

use crate::hal::{Link, Shape, declare_shape};
use crate::reply::Reply;
use crate::router::Routes;

const ENDPOINT: &str = "core/supervisionorders";
const ONE: &str = "core/supervisionorders/{id}";

declare_shape!(ORDER: Supervision = Shape {
    name: "supervisionorder",
    plural: "supervisionorders",
    path: |order| format!("{ENDPOINT}/{}", order.id),
    describe: |order, out| {
        out.put("id", order.id);
    },
    links: vec![Link::one("item", supervision::items_of).always_embedded(), Link::one("group", supervision::groups_of).always_embedded()],
});

pub(super) fn routes(routes: &mut Routes) {
    routes.endpoint(ENDPOINT);
    ORDER.serve(routes, ONE, |call| supervision::get(call.session, call.number()?));
    routes.get(ENDPOINT, |call| call.page(supervision::list));
    routes.search(ENDPOINT, "byItem", |call| {
        supervision::on_item(call.session, call.parameters().required_uuid("uuid")?)
            .and_then(|orders| call.list(orders))
    });
    routes.post(ENDPOINT, |call| {
        let parameters = call.parameters();
        let (item, group) = (parameters.required_uuid("uuid")?, parameters.required_uuid("group")?);
        let level = Supervising::from_name(parameters.required("type")?)
            .map_err(|error| Error::malformed(error.message))?;
        supervision::create(call.session, item, group, level).and_then(|order| call.created(order))
    });
    routes
        .delete(ONE, |call| supervision::delete(call.session, call.number()?).map(|()| Reply::no_content()));
}
