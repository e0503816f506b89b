from app.widgets.study_page import study_page

study_page({"rules": "Harvest rules"})
