from django.urls import path

from blinding.views import randomization, statistician, stock

app_name = "blinding"
urlpatterns = [
    path("randomization/", randomization.overview, name="randomization"),
    path("randomization/<int:participant_id>/", randomization.randomize, name="randomize"),
    path("randomization/<int:participant_id>/eligibility/", randomization.check_eligibility, name="eligibility"),
    path("randomization/<int:participant_id>/replace/", randomization.replace_pack, name="replace_pack"),
    path("stock/", stock.overview, name="stock"),
    path("stock/damage/", stock.damage, name="damage"),
    path("stock/shipments/<int:shipment_id>/", stock.shipment, name="shipment"),
    path("balance/", statistician.balance, name="balance"),
    path("balance/probability/", statistician.probability, name="probability"),
    path("packs/", statistician.supplies, name="supplies"),
    path("packs/all/", statistician.packs, name="packs"),
    path("packs/make/", statistician.make_packs, name="make_packs"),
    path("packs/load/", statistician.load_packs, name="load_packs"),
    path("packs/send/", statistician.ship, name="ship"),
]
